"""How far proofs reach in 60 s on two threads, with cost and delay from independent made-up points.

python -m benchmarks.reach [--seeds 1]

"""

import argparse

from benchmarks.point_sets import label, timed, two_point_sets
from compactloc.model.problem import Problem

# Sites, p, a budget on the diameter, and one on the mean.
SIZES = [(200, 30, 1600, 800), (1000, 20, 800, 400), (200, 40, 1900, 950), (2000, 20, 650, 320)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=1)
    seeds = range(parser.parse_args().seeds)
    timed(two_point_sets(50, 0), Problem(8, max_mean=900), 1)
    print("| case | seconds to a proof, or the gap left |\n|---|---|")
    for n, p, diameter, mean in SIZES:
        for minimize in "sum", "diameter":
            for problem in Problem(p, minimize, max_diameter=diameter), Problem(p, minimize, max_mean=mean):
                cells = []
                for seed in seeds:
                    seconds, result = timed(instance := two_point_sets(n, seed), problem, 1)
                    cells.append(
                        f"{seconds:.2f} s" if result.status == "optimal" else f"gap {result.gap:.1%}"
                    )
                print(f"| {label(instance, problem)} | {', '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
