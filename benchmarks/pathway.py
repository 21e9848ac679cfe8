"""The pathway model's speed, and whether its ABC answer repeats across seeds and agrees with the paper.

Uses the real counts if CHLAMLIB_DATA has them, and the simulated Australia otherwise.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from chlamlib._files import data_path
from chlamlib._sampling import jax
from chlamlib.fits import load_fit
from chlamlib.pathway import PathwayFit, Priors, abc_problem, simulate, simulated_australia
from chlamlib.published import ali_2015 as paper
from chlamlib.tables import write_table


def simulator_speed():
    data, size, generator = simulated_australia().data, 512, np.random.default_rng(1)
    parameters, problem = Priors().sample(data, size), abc_problem(data)
    compiled, simulator = jax.jit(lambda function, at: function(at)), jax.device_put(problem.simulate)
    points = jax.numpy.asarray(generator.standard_normal((size, problem.dimension), np.float32))
    jobs = {
        "NumPy, binomial draws": lambda: simulate(data, parameters),
        "fitting simulator": lambda: compiled(simulator, points).block_until_ready(),
        "fresh noise for it": lambda: generator.standard_normal((size, len(data.counts)), np.float32),
    }
    seconds = {name: [] for name in jobs}
    for _ in range(9):
        for name, job in jobs.items():
            start = time.process_time()
            for _ in range(repeats := 1 if name.startswith("NumPy") else 20):
                job()
            seconds[name].append((time.process_time() - start) / repeats / size)
    baseline, ours, noise = (np.median(values) for values in seconds.values())
    print(
        f"One simulation: {1e6 * ours:.1f} us of CPU, against {1e6 * baseline:.0f} us for NumPy's binomials"
    )
    print(
        f"  {baseline / ours:.0f} times as fast (target 30); {baseline / (ours + noise):.0f} with new noise"
    )


def command(source, out, target, *options):
    """Run ``chlamlib pathway`` in a new process, so that imports and compilation are counted."""
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "chlamlib", "pathway", str(source), "--out", str(out), *options]
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    messages = process.stderr.read().decode(errors="replace")
    usage = ""
    if hasattr(os, "wait4"):
        used = os.wait4(process.pid, 0)[2]
        peak = used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        usage = f", {used.ru_utime + used.ru_stime:.0f} s of CPU, {peak:.2f} GB"
    process.wait()
    if not (out / "draws.nc").exists():
        sys.exit(messages)
    print(f"{' '.join(options)}: {time.perf_counter() - start:.0f} s{usage} (target {target})")
    fit = PathwayFit(load_fit(out / "draws.nc"))
    ends = np.quantile(fit.series("infections")[:, [0, -1]], [0.5, 0.025, 0.975], axis=0).T
    for year, (median, low, high) in zip((fit.years[0], fit.years[-1]), ends, strict=True):
        print(f"  {year}: {median:,.0f} infections ({low:,.0f}-{high:,.0f})")
    print(
        f"  R-hat {fit.r_hat:.3f} (target under 1.05), {fit.effective_draws:.0f} effective draws", flush=True
    )
    for concern in fit.concerns:
        print(f"  Warning: {concern}")
    return ends[:, 0]


def fits(folder):
    source = real = data_path("australia")
    if not real:
        print("No data folder: fitting SIMULATED counts, and skipping the paper's figures and 2001-2016.")
        write_table(simulated_australia().data.to_frame(), source := folder / "simulated_australia.csv")
    years, limit = ("--years", "2001-2013"), "300 s, 2 GB"
    medians = np.array([command(source, folder / seed, limit, *years, "--seed", seed) for seed in "123"])
    print(
        f"2013 medians of three seeds differ by {np.ptp(medians[:, 1]) / medians[:, 1].min():.1%} (target 5%)"
    )
    quick = command(source, folder / "likelihood", "20 s", *years, "--method", "likelihood")
    print(f"The likelihood fit's 2013 median is {quick[1] / medians[:, 1].mean() - 1:+.1%} from ABC's")
    if real:
        for (year, published), ours in zip(paper.INFECTIONS.items(), medians.T, strict=True):
            gaps = ", ".join(f"{gap:+.1%}" for gap in ours / published.value - 1)
            print(f"{year} against the paper's {published.value:,}: {gaps} (target within 10%)")
        fit = PathwayFit(load_fit(folder / "1" / "draws.nc"))
        few_false = fit.series("infections")[fit.constant("false_positive_rate") < 0.003, -1]
        print(f"2013, from the draws with under 0.3% false positives: {np.median(few_false):,.0f}")
        command(source, folder / "later", "it runs", "--years", "2001-2016")


def chapter(folder):
    start = time.perf_counter()
    arguments = ["run", "australia_abc", "--out", str(folder / "chapter.ipynb")]
    subprocess.run([sys.executable, "-m", "chlamlib", *arguments], check=True, capture_output=True)
    print(f"The chapter's quick run: {time.perf_counter() - start:.0f} s (target 90 s)")


if __name__ == "__main__":
    simulator_speed()
    with tempfile.TemporaryDirectory() as name:
        fits(Path(name))
        chapter(Path(name))
