from . import arrays as arrays
from . import plot as plot
from . import simulation as simulation
from .analysis.api import crossing_points as crossing_points
from .analysis.api import crossing_profile as crossing_profile
from .analysis.api import crossings as crossings
from .analysis.api import speed_projections as speed_projections
from .analysis.difference import crossing_difference as crossing_difference
from .analysis.thinning import thinning_check as thinning_check
from .analysis.track_views import clean_tracks as clean_tracks
from .analysis.track_views import daily_grid as daily_grid
from .analysis.track_views import to_trajectories as to_trajectories
from .errors import TrackcrossError as TrackcrossError
from .errors import TrackcrossWarning as TrackcrossWarning
from .geometry.families import cut_line as cut_line
from .geometry.families import parallel_lines as parallel_lines
from .geometry.families import rings as rings
from .geometry.families import turning_lines as turning_lines
from .io.lines import read_lines as read_lines
from .io.tracks import read_tracks as read_tracks

__version__: str
