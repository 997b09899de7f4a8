from . import arrays as arrays
from . import plot as plot
from . import simulation as simulation
from .api.difference import crossing_difference as crossing_difference
from .api.encounters import encounters as encounters
from .api.how_often import crossings as crossings
from .api.permeability import permeability as permeability
from .api.profile import crossing_points as crossing_points
from .api.profile import crossing_profile as crossing_profile
from .api.sites import crossing_sites as crossing_sites
from .api.thinning import thinning_check as thinning_check
from .api.track_views import clean_tracks as clean_tracks
from .api.track_views import daily_grid as daily_grid
from .api.track_views import speed_projections as speed_projections
from .api.track_views import to_trajectories as to_trajectories
from .errors import TrackcrossError as TrackcrossError
from .errors import TrackcrossWarning as TrackcrossWarning
from .geometry.families import cut_line as cut_line
from .geometry.families import parallel_lines as parallel_lines
from .geometry.families import rings as rings
from .geometry.families import turning_lines as turning_lines
from .io.fixes.reader import read_tracks as read_tracks
from .io.lines.line_reader import read_lines as read_lines

__version__: str
