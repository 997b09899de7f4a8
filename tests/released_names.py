"""What release 0.1.0 offered, and users' scripts rely on.

Anything may be added to the product. Nothing may be taken out of these lists.
"""

# Arguments before * may be given by position, and those with = may be left out.
SIGNATURES = {
    "clean_tracks": "tracks",
    "crossing_difference": "tracks lines * by groups= method=",
    "crossing_points": "tracks lines",
    "crossing_profile": "tracks lines * length= method=",
    "crossings": "tracks lines * method= by=",
    "cut_line": "line * length= count= family= crs=",
    "daily_grid": "tracks",
    "parallel_lines": "line * spacing count side= family= crs=",
    "read_lines": "source * layer= crs= encoding=",
    "read_tracks": "source * columns= speed_unit= heading_unit= time_zone= date_order= crs= "
    "layer= encoding= decimal= other_columns=",
    "rings": "centre * spacing count family= crs=",
    "speed_projections": "tracks lines",
    "thinning_check": "tracks lines * every= methods=",
    "to_trajectories": "tracks",
    "turning_lines": "line * spacing count turn side= family= crs=",
    "arrays.Crossings": "total forward backward per_path",
    "arrays.box": "low high",
    "arrays.circle": "centre radius * sides=",
    "arrays.crossings": "times positions surface * method velocities= field= modes= bandwidth= "
    "horizon= time_rule= spacing=",
    "arrays.density": "sample points * bandwidth=",
    "arrays.disc": "centre normal radius * sides=",
    "arrays.level": "value",
    "arrays.local_time": "times positions surface * method= bandwidth= horizon=",
    "arrays.mesh": "vertices triangles",
    "arrays.polygon": "vertices",
    "arrays.polyline": "vertices",
    "arrays.select_bandwidth": "sample * rule=",
    "plot.animals": "result * family= ax=",
    "plot.crossing_profile": "profile * line= ax=",
    "plot.direction": "result * family= ax=",
    "plot.rate_by_distance": "results * family= ax=",
    "plot.rate_by_line": "results * family= ax=",
    "plot.speed_projections": "table * line= ax=",
    "plot.thinning_check": "table * ax=",
    "plot.time_of_day": "result * family= ax=",
    "plot.tracks_and_lines": "tracks= lines= * ax=",
    "simulation.Colony.tracks": "self interval= * perfect=",
    "simulation.Colony.true_crossings": "self lines",
    "simulation.Colony.true_rates": "self lines",
    "simulation.Counts": "total forward backward",
    "simulation.Paths.sample": "self times",
    "simulation.Paths.true_crossings": "self surface",
    "simulation.Process": "* start flow rate jump velocity= rate_bound= lookahead= "
    "invariant_density=",
    "simulation.Sample": "times positions modes velocities",
    "simulation.annealing": "* beta= potential= start= lookahead=",
    "simulation.simulate": "process * paths horizon seed=",
    "simulation.simulate_colony": "* seed= birds= days= centre=",
    "simulation.telegraph": "* a= b= start=",
    "simulation.telegraph_2d": "* a= b= start=",
}
METHODS = ["count", "flux", "corrected", "kac-rice", "stationary"]

# Each of these is a keyword, a flag of `report` and a key of study files.
OPTIONS = {
    "max_gap": "1 h",
    "max_speed": "40 m/s",
    "day_zone": "Europe/Berlin",
    "day_start": "04:00",
    "start": "2024-05-01",
    "end": "2024-06-30",
    "bandwidth": "300 m",
    "rest_speed": "0.01 m/s",
    "work_dir": ".",
    "kernel_bandwidth": "normal",
    "min_bandwidth": "10 m",
    "day_steps": 24,
    "time_rule": "trapezoid",
    "min_coverage": 0.5,
    "min_day_fixes": 2,
    "max_day_fixes": 500,
    "neighbourhood": "2 km",
    "node_spacing": "1 km",
    "lowess_span": 0.5,
    "lowess_passes": 1,
    "empty_neighbourhoods": "zero",
    "speed_term": "half",
    "speed_weights": "equal",
    "resting_fixes": "pooled",
    "horizon": "24 h",
}
READING = {
    "speed_unit": "m/s",
    "heading_unit": "degrees",
    "time_zone": "UTC",
    "date_order": "ymd",
    "crs": "EPSG:4326",
    "encoding": "utf-8",
    "decimal": ".",
}
CHOICES = {
    "method": " ".join(METHODS),
    "by": "animal date month hour",
    "kernel_bandwidth": "plug-in normal",
    "time_rule": "midpoint trapezoid rectangle",
    "empty_neighbourhoods": "skip zero",
    "speed_term": "sum half",
    "speed_weights": "time equal",
    "resting_fixes": "apart pooled",
    "max_gap": "none",
    "max_speed": "none",
    "speed_unit": "m/s km/h knots mph m/h cm/s",
    "heading_unit": "degrees radians degrees-from-east radians-from-east",
    "date_order": "dmy mdy ymd",
    "decimal": ". ,",
}
ROLES = """animal time date longitude latitude x y geometry speed heading east_speed north_speed
    year month day day_of_year hour minute second id lon long lat"""

READING_FLAGS = """--column= --speed-unit= --heading-unit= --time-zone= --date-order= --crs=
    --layer= --encoding= --decimal="""
# Those with = take a value.
FLAGS = {
    "demo": "--out=",
    "report": f"""--out= --method= --by= --title= --projections= --lines= --lines-layer=
        --lines-crs= --lines-encoding= --pieces= --rings= --parallel= --turning= --spacing=
        --count= --side= --turn= --family= {READING_FLAGS} --max-gap= --max-speed= --day-zone=
        --day-start= --start= --end= --bandwidth= --rest-speed= --scheduler= --work-dir=
        --kernel-bandwidth= --min-bandwidth= --day-steps= --time-rule= --min-coverage=
        --min-day-fixes= --max-day-fixes= --neighbourhood= --node-spacing= --lowess-span=
        --lowess-passes= --empty-neighbourhoods= --speed-term= --speed-weights= --resting-fixes=
        --horizon= --paper""",
    "batch": "--out= --check --force --scheduler= --work-dir=",
    "inspect": f"--json {READING_FLAGS} --max-gap= --max-speed= --day-zone=",
    "validate": "--out= --quick --seed= --workers=",
}
STUDY_TABLES = """
[[lines]]
name = "fence"
file = "fence.gpkg"
layer = "fence"
crs = "EPSG:4326"
encoding = "utf-8"
pieces = "12 km"

[[lines]]
rings = [7.7, 53.8]
spacing = "1 km"
count = 1
crs = "EPSG:4326"

[[lines]]
parallel = [[7.7, 53.7], [7.7, 53.9]]
spacing = "1 km"
count = 2
side = "left"
crs = "EPSG:4326"

[[lines]]
turning = [[7.7, 53.7], [7.7, 53.9]]
spacing = "1 km"
count = 2
turn = 1.5
side = "right"
crs = "EPSG:4326"

[[tracks]]
name = "herd"
files = ["herd.csv"]
lines = ["fence"]
"""
PERIOD = '[[periods]]\nname = "June"\nstart = 2024-06-01\nend = 2024-06-30\n'

MEASURES = """rate low high rate_forward rate_backward total tracked_days hours_covered observed
    warning"""
FIXES = "animal time speed heading geometry"
POINTS = "line animal time direction at_rest geometry"
PROJECTIONS = "line along neighbours positive negative positive_fit negative_fit"
# For each function that takes the options: its own arguments, and the columns of its result.
ANALYSES = {
    "crossings": ({"method": "kac-rice", "by": "animal"}, f"animal {MEASURES} geometry"),
    "crossing_difference": (
        {"by": "animal", "groups": ("ada", "bo"), "method": "stationary"},
        "first second rate_first rate_second difference low high warning geometry",
    ),
    "crossing_points": ({}, POINTS),
    "crossing_profile": (
        {"length": "12 km", "method": "flux"},
        f"line distance length {MEASURES} intensity intensity_low intensity_high geometry",
    ),
    "speed_projections": ({}, f"{PROJECTIONS} geometry"),
    "thinning_check": (
        {"every": (1, 2), "methods": ["count", "corrected"]},
        "every interval_s method rate low high",
    ),
    "clean_tracks": ({}, f"{FIXES} run"),
    "daily_grid": ({}, "animal date slice time geometry"),
}

ABOUT = "method interval settings data notes warnings"
SOURCE = "file rows kept columns units dropped notes warnings"
DATA = """animals fixes fixes_with_velocity tracked_days hours_covered first_time last_time
    median_interval_s gaps impossible_steps impossible_velocities cleaning"""
CLEANING = "plane max_gap_s max_speed_m_s max_return_speed_m_s day_zone day_start_h start end"
MOVING = f"{CLEANING} max_recorded_speed_m_s rest_speed_m_s rest_radius_m"
PLUG_IN = f"""{MOVING} days_kept days_seen paper kernel_bandwidth typical_bandwidth_m
    min_bandwidth_m neighbourhood_m node_spacing_m lowess_span lowess_passes empty_neighbourhoods
    speed_term speed_weights resting_fixes"""
SETTINGS = {
    "count": CLEANING,
    "flux": f"{MOVING} bandwidth_m",
    "corrected": f"{MOVING} bandwidth_m",
    "kac-rice": f"{PLUG_IN} day_steps time_rule min_coverage min_day_fixes max_day_fixes",
    "stationary": f"{PLUG_IN} horizon_s",
}
