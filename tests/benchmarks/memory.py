"""Peak memory of large fields, long sweeps and many typed systems."""

import subprocess
import sys
import tempfile

from .timing import heading

PEAK = "\nimport resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)"
TYPING = """
import os, ldcore
os.environ["LDCORE_CACHE_DIR"] = "cache"
for k in range({count}):
    system = ldcore.System.parse(f"x' = y; y' = -x^3 + {{k + 2}}/1000*sin(x)")
    ldcore.descriptor(system, [1, 0], 1, 0)
"""


def peak(code):
    """In MiB, on Linux."""
    with tempfile.TemporaryDirectory() as folder:
        return float(subprocess.check_output([sys.executable, "-c", code + PEAK], cwd=folder))


def command(line):
    return peak(f"import ldcore.cli; assert not ldcore.cli.main({line.split()})")


def main():
    heading("Peak memory, MiB")
    for kind in ("nc", "npz", "png"):
        line = f"compute linear-saddle -q -o a.{kind} --set tau_f=2 tau_b=2 resolution="
        small, large = command(line + "20"), command(line + "4000")
        results = 4000**2 * (3 * 8 + 2) / 2**20
        print(f"4000² as .{kind}: {large:.0f}, of which {small:.0f} without the field;", end=" ")
        print(f"{(large - small) / results:.2f} times its results", flush=True)
    for kind in ("nc", "gif"):
        line = f"sweep linear-saddle -q -o a.{kind} --set resolution=300 --over mu=1:2:"
        print(f"Sweeps of 10 and 80 as .{kind}:", *(round(command(line + n)) for n in ("10", "80")))
    for count in (1, 60, 240, 480):
        print(f"{count} typed systems: {peak(TYPING.format(count=count)):.0f}", flush=True)


if __name__ == "__main__":
    main()
