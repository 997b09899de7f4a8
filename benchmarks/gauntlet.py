"""Does the default rate come out right on random studies, or say why it cannot?

Usage: python benchmarks/gauntlet.py [first seed] [number of studies]

Seeds below 20,000 are for development, and the others for reporting. Each study has four
lines, and each line's rate is judged. With an older trackcross on the path, it judges that one.

A silent failure is a rate over 20% from the truth, with the truth outside its interval, and no
warning that names a cause which the study really has, and which errs that way.
"""

import sys
import warnings

import pandas as pd
from gauntlet_paths import HOUR
from gauntlet_studies import make_study

import trackcross

TOLERANCE = 0.2
REPORTING = 20_000, 900

# The warnings that name each cause. That few crossings or fixes were seen names none.
NAMED_BY = {
    "wrong unit": {"speed_unit", "sparse_fixes"},
    "noise": {"noisy_velocities", "noise_allowed_for", "noise_unknown"},
    "no velocity": {"uncorrected_time", "lacks_velocities"},
    "timing": {"timed_by_behaviour"},
    "lost rest": {"rest_in_gaps", "failed_fixes"},
    "sparse": {"sparse_fixes"},
    "jitter": {"rests_on_line"},
    "long pauses": {"part_of_day"},
    "barrier": {"turns_back", "cuts_corners"},
}
# A cause explains only an error of the sign that it makes.
RAISING = {"wrong unit", "noise", "lost rest", "sparse", "jitter", "barrier"}
LOWERING = {"noise", "no velocity", "timing", "sparse", "long pauses"}
# Release 0.1.0 has no codes.
_PHRASES = {
    "speed_unit": "speed_unit",
    "lacks_velocities": "no recorded speed and heading",
    "rests_on_line": "rests on this line",
    "turns_back": "turn back",
    "part_of_day": "were ever tracked",
}


def causes(traits, line):
    """What is amiss with a study, for one line. With nothing amiss, it is sound."""
    timed = traits["schedule"] in ("triggered", "sped up by a fast fix")
    noise = traits["speed_error"] * (3**0.5 if traits["noise"] == "long-tailed" else 1)
    present = {
        "wrong unit": traits["unit"] != 1,
        "noise": noise > traits["speed"] / 4 or traits["fleet"] == "some noisy",
        "no velocity": traits["fleet"] == "some without velocity",
        "timing": timed or traits["failures"] == "under cover",
        "lost rest": timed or traits["failures"] == "under cover",
        "sparse": line.stepped < line.truth / 2,
        "jitter": line.counted > (1 + TOLERANCE) * line.stepped,
        # Pauses that come under four times a day are gaps, so only the bursts' hours are tracked.
        "long pauses": traits["schedule"] == "bursts" and traits["interval"] > 6 * HOUR,
        "barrier": line.name == "barrier",
    }
    return {cause for cause, holds in present.items() if holds}


def verdict(traits, line, found, codes):
    amiss = causes(traits, line)
    named = {cause for cause, its_codes in NAMED_BY.items() if codes & its_codes}
    at_fault = amiss & (RAISING if found.rate > line.truth else LOWERING)
    if "barrier" in amiss:
        # False crossings come from steps and positions, whatever is wrong with the speeds.
        at_fault &= {"barrier", "jitter"}
    off = abs(found.rate - line.truth) > TOLERANCE * line.truth
    covered = found.low <= line.truth <= found.high
    return {
        "off": off,
        "covered": covered,
        "sound": not amiss,
        "warned": bool(named),
        "explained": bool(named & at_fault),
        "silent": off and not covered and not named & at_fault,
    }


def judge(study):
    """A row for each of the study's lines."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trackcross.TrackcrossWarning)
        result = trackcross.crossings(study.tracks, study.lines[["geometry"]])
    about = result.attrs["trackcross"]
    for line, found in zip(study.lines.itertuples(), result.itertuples(), strict=True):
        if "warning_codes" in about:
            codes = {*about["warning_codes"], *found.warning_codes.split()}
        else:
            text = " ".join([*about["warnings"], found.warning])
            codes = {code for code, phrase in _PHRASES.items() if phrase in text}
        yield study.traits | {"line": line.name} | verdict(study.traits, line, found, codes)


def run(seeds):
    return pd.DataFrame(row for seed in seeds for row in judge(make_study(seed)))


def summary(rates):
    """Shares of the rates. Coverage leaves out those that a warning explains, and then none."""
    return {
        "over 20% off": rates["off"].mean(),
        "silent failures": rates["silent"].mean(),
        "sound, yet warned": rates["warned"][rates["sound"]].mean(),
        "within 20%, yet warned": rates["warned"][~rates["off"]].mean(),
        "covered, unless explained": rates["covered"][~rates["explained"]].mean(),
        "covered, of all": rates["covered"].mean(),
    }


def main(first=REPORTING[0], count=REPORTING[1]):
    rates = run(range(first, first + count))
    parts = [("all", rates), ("sound", rates[rates["sound"]])]
    for key in ("kind", "line", "schedule", "failures", "noise", "fleet", "unit"):
        parts += [(f"{key}: {value}", part) for value, part in rates.groupby(key)]
    print(f"| studies | rates | {' | '.join(summary(rates))} |\n|{'---|' * 8}")
    for name, part in parts:
        shares = (f"{share:.1%}".replace("nan%", "") for share in summary(part).values())
        print(f"| {name} | {len(part):,} | {' | '.join(shares)} |")
    failed = rates.groupby(["kind", "seed"])["silent"].any()
    print(f"\n{failed.sum()} of {len(failed)} studies fail silently on some line:")
    print(failed.groupby("kind").sum().to_string(header=False))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
