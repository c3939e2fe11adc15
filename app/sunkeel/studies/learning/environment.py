"""The site as a Gymnasium environment, and as many at once for Stable-Baselines3."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import DummyVecEnv

from plcconfig.project import Project
from sunkeel.control.policy import ACTIONS, INPUT_LIMIT, INPUTS
from sunkeel.series.series import Array
from sunkeel.studies.learning.episodes import Episodes
from sunkeel.studies.sizing.days import Days

_Vector = NDArray[np.float32]


class SiteEnv(gymnasium.Env[_Vector, _Vector]):
    """One plant. See `Episodes` for the reward, and for `drills`."""

    def __init__(self, project: Project, days: Days, *, drills: bool = False) -> None:
        self.episodes = Episodes(project, days, 1, drills=drills)
        self.observation_space = Box(-INPUT_LIMIT, INPUT_LIMIT, (len(INPUTS),))
        self.action_space = Box(-1, 1, (len(ACTIONS),))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self.episodes.start(np.arange(1), self.np_random)
        return self.episodes.observations()[0], {}

    def step(self, action: _Vector) -> tuple[_Vector, float, bool, bool, dict[str, Any]]:
        [reward], [is_midnight], [is_cut_short] = self.episodes.advance(np.array([action], dtype=np.float64))
        return self.episodes.observations()[0], float(reward), bool(is_midnight), bool(is_cut_short), {}


class ManySites(DummyVecEnv):  # type: ignore[misc]
    """As `count` of SiteEnv's drills would be, but stepped as arrays. One SiteEnv answers for their attributes."""

    def __init__(self, project: Project, days: Days, count: int, seed: int) -> None:
        super().__init__([lambda: SiteEnv(project, days, drills=True)])
        self.episodes, self.num_envs = Episodes(project, days, count, drills=True), count
        self.envs *= count
        self._random = np.random.default_rng(seed)

    def reset(self) -> _Vector:
        self.episodes.start(np.arange(self.num_envs), self._random)
        return self.episodes.observations()

    def step_wait(self) -> tuple[_Vector, Array, NDArray[np.bool_], list[dict[str, Any]]]:
        rewards, is_midnight, is_cut_short = self.episodes.advance(self.actions.astype(np.float64))
        observations, is_done = self.episodes.observations(), is_midnight | is_cut_short
        infos: list[dict[str, Any]] = [{} for _ in rewards]
        if len(rows := np.flatnonzero(is_done)):
            for row in rows:
                infos[row] = {"terminal_observation": observations[row], "TimeLimit.truncated": is_cut_short[row]}
            self.episodes.start(rows, self._random)
            observations = self.episodes.observations()
        return observations, rewards, is_done, infos
