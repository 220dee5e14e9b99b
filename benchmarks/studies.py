"""Seconds and peak memory of each study's whole run. Run: python benchmarks/studies.py [--variants] [STUDY]...

Each run is `cgelang solve` of all scenarios in a new process, after one that has filled the cache of compiled modules.
With --variants, every variant is run too. The status is 1 if a run fails, or takes over a minute or 2 GB. Needs Unix.
"""

import sys

from processes import CGELANG, STUDIES, measure

from cgelang.semantics.gather import gather
from cgelang.semantics.sources import Request, SourceFiles, find_model

MOST_SECONDS, MOST_MEGABYTES = 60, 2000


def main(arguments: list[str]) -> int:
    failed = False
    for study in [name for name in arguments if name != "--variants"] or STUDIES:
        variants = list(gather(Request(find_model(study)), SourceFiles()).variants) if "--variants" in arguments else []
        for run in [[study], *([study, "--variant", variant] for variant in variants)]:
            measure(*CGELANG, "solve", *run, status=None)
            seconds, megabytes, status, *_ = measure(*CGELANG, "solve", *run, status=None)
            failed |= bool(status) or seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES
            print(
                f"{' '.join(run):<48}{seconds:6.1f} s{megabytes:7.0f} MB{f'  exit {status}' if status else ''}",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
