"""The world `filesharing`. In each turn, downloads go on, and each peer searches or verifies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from rmsframework import (
    Figure,
    Floats,
    InputError,
    Panel,
    Random,
    Report,
    Reputations,
    Run,
    Setup,
    parameter,
)
from rmsframework_filesharing.search import Search, within
from rmsframework_filesharing.swarm import SHARED_FROM, Swarm

Groups = Mapping[str, NDArray[np.bool_]]
_CLASSES = ("loyal", "malicious")


@attrs.frozen
class _Rate:
    """One verification rate, as a class so that it is checked like any other parameter."""

    rate: float = parameter(low=0, high=1)


@attrs.frozen(eq=False)
class FileSharing:
    """A world of peers that download from the best-reputed, some of which fake files they lack."""

    malicious: float = parameter(0.5, low=0, high=1, doc="share of the peers that fake files")
    faking: float = parameter(0.6, low=0, high=1, doc="chance that one fakes a file it lacks")
    verification: float = parameter(0.3, low=0, high=1, doc="chance to verify in place of a search")
    verification_by_group: Any = parameter(
        None, doc="a table of verification chances for loyal, malicious or any of [groups]"
    )
    depth: int = parameter(3, low=1, high=100, doc="links that a search travels")
    units: int = parameter(4, low=SHARED_FROM + 1, doc="turns that a download takes")
    resources: int = parameter(50, low=0, high=10**6, doc="different files at the start")
    new_resources: float = parameter(2.0, low=0, high=10**4, doc="new files in each turn")
    owners: int = parameter(8, low=1, high=10**4, doc="peers drawn to own each new file")
    wanted: int = parameter(50, low=0, high=10**4, doc="peers drawn to want each new file")
    download_threshold: float = parameter(0.3, low=0, high=1, doc="reputation needed to search")
    share_threshold: float = parameter(1 / 6, low=0, high=1, doc="reputation needed to upload")
    comeback: bool = parameter(False, doc="a peer under share_threshold returns as a newcomer")
    verify_finished: bool = parameter(False, doc="finished downloads can be verified too")
    chain_deletes: bool = parameter(False, doc="a peer punished for a fake also deletes its copy")

    default_rms, default_steps = "credits", 2000
    report = Report(
        title="File sharing",
        findings={
            "inauthentic": "The inauthentic share of all files",
            "points": "The mean reputation",
        },
        final=("inauthentic", "points", "reputation", "barred", "excluded", "comebacks"),
        figures=[
            Figure(
                "files",
                "Inauthentic files among all that peers own, and searches that start a download.",
                [
                    Panel("inauthentic share", "inauthentic"),
                    Panel("downloads for each peer", "downloads"),
                ],
            ),
            Figure(
                "peers",
                "Reputation on the RMS's own scale, and the shares of peers under each threshold.",
                [
                    Panel("reputation", "points"),
                    Panel("may not download", "barred"),
                    Panel("may not share", "excluded"),
                ],
            ),
        ],
    )

    def __attrs_post_init__(self) -> None:
        if self.share_threshold > self.download_threshold:
            raise ValueError(
                f"share_threshold = {self.share_threshold:g} cannot be over download_threshold = "
                f"{self.download_threshold:g}"
            )

    def prepare(self, setup: Setup) -> dict[str, float]:
        setup.refuse("exchange.architecture", "file sharing has one central RMS")
        setup.ignore("network.horizon", "file sharing has one central RMS")
        for name in set(setup.groups) & set(_CLASSES):
            raise InputError(
                f"groups.{name}: this name is taken. Set the share as world.malicious."
            )
        given, names = self.verification_by_group or {}, [*_CLASSES, *setup.groups]
        key = "world.verification_by_group"
        if not isinstance(given, Mapping) or given.keys() - names:
            raise InputError(f"{key} = {given!r}: give a table with rates for {', '.join(names)}")
        return {
            n: setup.build(_Rate, {"rate": given[n]}, f"{key}.{n}").rate
            for n in names
            if n in given
        }

    def simulate(self, run: Run) -> None:
        peers = len(run.labels)
        malicious = run.random(0).deal([1 - self.malicious, self.malicious], peers) == 1
        groups = {"loyal": ~malicious, "malicious": malicious}
        rates = np.full(peers, self.verification)
        for name, rate in run.prepared.items():
            rates[(groups | run.groups).get(name, [])] = rate
        groups |= run.groups if len(run.groups) > 1 else {}

        reach = within(self.depth, peers, *run.links)
        search = Search(reach, malicious, self.faking)
        swarm = Swarm(
            peers,
            self.units,
            verify_finished=self.verify_finished,
            chain_deletes=self.chain_deletes,
        )
        reputations = run.reputations(central=True)
        reputations.link(
            np.repeat(np.arange(peers), list(map(len, reach))), [o for r in reach for o in r]
        )
        comebacks = np.zeros(peers, np.int64)
        for turn in run.steps():
            random, reputation = run.random(turn), reputations.means()
            if self.comeback and (fallen := reputation < self.share_threshold).any():
                reputations.forget(np.flatnonzero(fallen))
                reputation, comebacks = reputations.means(), comebacks + fallen
            self._introduce(swarm, turn, random)
            sharing = reputation >= self.share_threshold
            swarm.transfer(sharing.tolist())
            search.rank(reputation, sharing, random.uniform(np.arange(peers), purpose="ties"))
            downloads = _act(swarm, search, rates, reputation >= self.download_threshold, random)
            reputations.update(*np.array(swarm.ratings, np.int64).reshape(-1, 3).T)
            swarm.ratings.clear()
            if run.is_recorded(turn):
                share = swarm.fakes / swarm.files if swarm.files else np.nan
                run.measure(turn, {"inauthentic": share, "downloads": downloads / peers})
                self._measure_groups(run, turn, groups, reputations, comebacks)
        kind = np.where(malicious, "malicious", "loyal").tolist()
        ends = {"reputation": reputations.means(), "points": reputations.published()}
        run.record("peers", {"agent": run.labels, "group": kind, **ends, "comebacks": comebacks})

    def _introduce(self, swarm: Swarm, turn: int, random: Random) -> None:
        first = self.resources + int(turn * self.new_resources) if turn else 0
        new = np.arange(first, self.resources + int((turn + 1) * self.new_resources))
        draws = random.uniform(
            new[:, None], np.arange(self.owners + self.wanted), purpose="resources"
        )
        for resource, drawn in zip(
            new.tolist(), (draws * len(swarm.goals)).astype(int).tolist(), strict=True
        ):
            swarm.introduce(resource, drawn[: self.owners], drawn[self.owners :])

    def _measure_groups(
        self,
        run: Run,
        turn: int,
        groups: Groups,
        reputations: Reputations,
        comebacks: NDArray[np.int64],
    ) -> None:
        reputation = reputations.means()
        by_peer = {
            "points": reputations.published(),
            "reputation": reputation,
            "barred": reputation < self.download_threshold,
            "excluded": reputation < self.share_threshold,
            **({"comebacks": comebacks} if self.comeback else {}),
        }
        values = np.array(list(by_peer.values()), np.float64)
        for name, members in groups.items():
            if members.any():
                run.measure(
                    turn, dict(zip(by_peer, values[:, members].mean(axis=1), strict=True)), name
                )


def _act(
    swarm: Swarm, search: Search, rates: Floats, may_search: NDArray[np.bool_], random: Random
) -> int:
    """Lets each peer verify or search, and returns the number of downloads started."""
    draws, started = random.uniform(np.arange(3)[:, None], np.arange(len(rates)), purpose="act"), 0
    decisions = zip(
        (draws[0] < rates).tolist(), may_search.tolist(), *draws[1:].tolist(), strict=True
    )
    for peer, (verifies, may, which, faking) in enumerate(decisions):
        if verifies and swarm.unchecked[peer]:
            swarm.verify_one(peer, which)
        elif may and (goals := swarm.goals[peer]):
            resource = goals.pop(int(which * len(goals)))
            if (provider := search.provider(peer, swarm.owners[resource], faking)) is not None:
                swarm.start(peer, resource, provider)
                started += 1
    return started
