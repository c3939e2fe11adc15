"""DDPG by Stable-Baselines3, and the export of its actor as plain arrays."""

import numpy as np
import torch
from stable_baselines3 import DDPG
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise

from plcconfig.project import Project
from sunkeel.control.policy import ACTIONS, Policy
from sunkeel.studies.learning.environment import ManySites
from sunkeel.studies.sizing.days import Days

_PLANTS, _GRADIENT_STEPS = 96, 3  # in each round
_NETWORKS = {"pi": [64, 64], "qf": [96, 96]}
_BATCH = 256
_DISCOUNT = 0.85  # the shaped reward already holds the worth of stored energy, so a short view does
_TARGET_RATE = 0.02
_LEARNING_RATES = (2e-3, 2e-5)  # first and last
_NOISE = 0.25
_WARM_UP_SHARE = 0.02
_MOST_REMEMBERED = 1_000_000


class Learner:
    """One training of `steps` plant steps, which can be looked at on the way."""

    def __init__(self, project: Project, days: Days, steps: int, seed: int) -> None:
        torch.set_num_threads(1)  # networks this small gain nothing from more
        sites = ManySites(project, days, _PLANTS, seed)
        self.steps_done, self._step_s, self._price_scale = 0, days.step_s, sites.episodes.scales.price
        self.model = DDPG(
            "MlpPolicy",
            sites,
            learning_rate=lambda _: float(np.interp(self.steps_done, (0, steps), _LEARNING_RATES)),
            buffer_size=min(steps + _PLANTS, _MOST_REMEMBERED),
            learning_starts=round(_WARM_UP_SHARE * steps),
            batch_size=_BATCH,
            tau=_TARGET_RATE,
            gamma=_DISCOUNT,
            gradient_steps=_GRADIENT_STEPS,
            action_noise=NormalActionNoise(np.zeros(len(ACTIONS)), np.full(len(ACTIONS), _NOISE)),
            policy_kwargs={"net_arch": _NETWORKS, "optimizer_kwargs": {"fused": True}},
            seed=seed,
            device="cpu",
        )
        self.model.set_logger(Logger(None, []))  # the default one makes a folder at every call

    def train_until(self, steps: int) -> None:
        self.model.learn(steps - self.steps_done, self._count, log_interval=None, reset_num_timesteps=False)

    def policy(self) -> Policy:
        linear = (layer for layer in self.model.actor.mu if isinstance(layer, torch.nn.Linear))
        layers = ((np.array(layer.weight.tolist()).T, np.array(layer.bias.tolist())) for layer in linear)
        return Policy(tuple(layers), self._step_s, self._price_scale)

    def _count(self, *_: object) -> bool:
        self.steps_done += _PLANTS
        return True
