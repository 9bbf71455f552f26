"""Runs every experiment of the paper, and checks its claims."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hgspark.engines.choice import open_engine
from hgspark.io.locations import Where
from hgspark.io.read.read import read
from hgspark.io.write.folder import Folder
from hgspark.model.detail import Detail
from hgspark.model.public import public
from hgspark.reporting import paper_page
from hgspark.reporting.findings import Findings, Plan
from hgspark.reporting.paper import claims, synthetic
from hgspark.reporting.paper.datasets import DataFile, data_files
from hgspark.reporting.site import Site, publishing, recording
from hgspark.reporting.study import study
from hgspark.runtime.progress import notice, stage
from hgspark.storage.resume import resuming

_SWEPT_RATES = tuple(float(f"{10 ** (step / 10):.2g}") for step in range(-35, -9))  # up to 0.1


class Effort(NamedTuple):
    replicas: int  # from each node
    sweep_replicas: int  # for each point
    hypergraphs: int  # for each M / N


FULL, QUICK = Effort(500, 1000, 50), Effort(30, 50, 4)


@public
def reproduce(
    data: Where,
    out: Where,
    *,
    quick: bool = False,
    datasets: str | Iterable[str] | None = None,
    seed: int = 0,
    resume: Where | None = None,
    spark: bool = True,
) -> None:
    """Run the paper's experiments, and check its claims.

    Args:
        data: The folder that `fetch` filled.
        out: A folder for `index.html`, `claims.csv`, figures and tables.
        quick: Run the same experiments with fewer outbreaks and hypergraphs.
        datasets: Only these of the eight data sets.
        seed: The seed of everything random.
        resume: A folder that keeps finished work, from which an interrupted call goes on.
        spark: With False, it runs in threads.

    Examples:
        >>> import hgspark
        >>> hgspark.reproduce("data", "paper", quick=True, spark=False)  # doctest: +SKIP
    """
    files = data_files(data, datasets)
    options = {"quick": quick, "datasets": [file.dataset.name for file in files], "seed": seed}
    record = recording("reproduce", options)
    with resuming(resume), publishing(Folder(out, inputs=[data]), record) as site:
        write_reproduction(site, files, quick, seed)


def write_reproduction(site: Site, files: Sequence[DataFile], quick: bool, seed: int) -> None:
    effort = QUICK if quick else FULL
    if altered := [file.dataset.name for file in files if file.altered]:
        notice(f"not the published file, by its checksum: {', '.join(altered)}")
    studies = {file.dataset.name: _study(file, effort, seed) for file in files}
    gaps = synthetic.experiment(effort.hypergraphs, seed)
    verdicts = claims.verdicts(studies, gaps)
    notice(f"{verdicts.holds.sum()} of {len(verdicts)} checks hold; drawing the figures")
    site.facts["effort"] = effort._asdict()
    site.facts["checksums"] = {file.dataset.name: file.sha256 for file in files}
    run = {"quick": quick, "hypergraphs": effort.hypergraphs, "altered": altered}
    with stage("drawing the figures"):
        paper_page.write(site, studies, gaps, verdicts, **run)


def _study(file: DataFile, effort: Effort, seed: int) -> Findings:
    plan = Plan(
        beta=file.dataset.rates[Plan.eta],
        replicas=effort.replicas,
        seed=seed,
        other_rates=file.dataset.rates,
        sweep_betas=_SWEPT_RATES,
        sweep_replicas=effort.sweep_replicas,
    )
    with open_engine(read(file.path, format="lines"), "broadcast", Detail.PAIRS) as engine:
        return study(engine, plan)
