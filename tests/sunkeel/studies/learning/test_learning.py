import json
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from opcua_server.simulation.storage import SimulatedUnit
from plcconfig.errors import InputError
from sunkeel.policy_file import read_policy, write_policy
from sunkeel.studies.learning.episodes import Episodes
from sunkeel.studies.learning.rule import rule_for
from sunkeel.studies.learning.study import own_sizes, split
from sunkeel.studies.sizing.costs import idle_operation, operation_of
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.learned_layer import LearnedLayer
from sunkeel.studies.sizing.optimal import OptimalLayer
from sunkeel.studies.sizing.plants import Plants, delivered_kw, operated
from sunkeel.studies.sizing.sizes import KINDS, Sizes
from tests.policies import need_rl, policy_path, wild_policy
from tests.support import preset, sunkeel

SITE = preset("site-1mw")
SIZES = own_sizes(SITE)


def cloudy(count, step_s=900.0):
    hours = np.arange(0, 24, step_s / 3600)
    pv_kw = np.sin((hours - 6) * np.pi / 12).clip(0) * np.random.default_rng(1).uniform(200, 700, (count, len(hours)))
    price = np.tile([SITE.tariff.price_at(hour) for hour in hours], (count, 1))
    return Days(pv_kw, np.full_like(pv_kw, 450), price, step_s, np.ones(count), 86_400.0 * np.arange(count))


def test_the_plants_store_as_the_simulated_units_do_and_keep_every_limit():
    plants, random, last_kw = Plants(SITE, cloudy(1, 60.0), 1), np.random.default_rng(0), 0
    plants.start(np.arange(1), np.arange(1), SIZES.as_array()[None])
    units, reached = [SimulatedUnit(SITE.storage[kind], 60) for kind in KINDS], []
    for asked_kw in np.repeat(random.uniform(-400, 400, (12, 1, 2)), 120, axis=0):
        [power_kw] = plants.advance(asked_kw).delivered_kw
        readings = np.array([unit.step(kw)[:2] for unit, kw in zip(units, power_kw, strict=True)])
        assert np.allclose(readings.T, [power_kw, plants.socs[0]])
        assert abs(power_kw[0] - last_kw) <= 80.29 / 4 + 1e-6
        last_kw = power_kw[0]
        reached.append(plants.socs[0])
    assert [*np.min(reached, axis=0), *np.max(reached, axis=0)] == pytest.approx([0.2, 0.05, 0.9, 0.8])


@pytest.mark.parametrize(("window_s", "has_load", "seed"), [(60, True, 0), (360, True, 1), (120, False, 2)])
def test_a_days_rewards_add_up_to_minus_its_operating_cost(window_s, has_load, seed):
    project, day = preset("site-1mw", control__ramp_window_s=window_s), replace(cloudy(1, 120.0), has_load=has_load)
    episodes, random, total, powers_kw = Episodes(project, day, 1, drills=False), np.random.default_rng(seed), 0, []
    episodes.start(np.arange(1), random)
    for actions in random.uniform(-1, 1, (720, 1, 2)):
        total += episodes.advance(actions).rewards[0]
        powers_kw.append((state := episodes.plants.state()).last_kw)
    sizes = Sizes.from_array(np.dstack([state.ratings_kw, state.energies_kwh]).ravel())
    operation = operation_of(project, sizes, day, *np.array(powers_kw).T, 0 * day.pv_kw)
    assert min(operation.ramp_cost, operation.end_of_day_cost) > 0
    assert total == pytest.approx(-operation.operating_cost)


def test_the_rule_lies_between_idle_storage_and_the_bound():
    days = cloudy(2, 300.0)
    rule = operated(SITE, SIZES, days, rule_for(SITE, days)).operating_cost
    assert OptimalLayer().operate(SITE, SIZES, days).operating_cost < rule < idle_operation(SITE, days).operating_cost


def test_the_layer_travels_does_nothing_without_storage_and_refuses_another_step():
    layer, day = pickle.loads(pickle.dumps(LearnedLayer(policy_path(1.0)))), cloudy(1, 60.0)
    assert layer.operate(SITE, Sizes(battery_kw=100), day) == idle_operation(SITE, day)
    with pytest.raises(InputError, match="trained on steps of 60 s"):
        layer.operate(SITE, SIZES, cloudy(1))


def test_days_do_not_affect_each_other_and_none_is_both_learned_from_and_scored():
    days, actor = cloudy(10), partial(wild_policy(0.3).powers_kw, SITE)
    training, scored = split(days)
    assert sorted([*training.starts_s, *scored.starts_s]) == list(days.starts_s)
    assert np.allclose(delivered_kw(SITE, SIZES, days, actor)[:, [1, 6]], delivered_kw(SITE, SIZES, scored, actor))


@pytest.mark.parametrize("drills", [False, True])
def test_gymnasiums_checker_passes(drills):
    need_rl()
    from gymnasium.utils.env_checker import check_env

    from sunkeel.studies.learning.environment import SiteEnv

    check_env(SiteEnv(SITE, cloudy(3), drills=drills), skip_render_check=True)


def test_a_short_training_gains_and_its_export_acts_as_it_does(tmp_path):
    need_rl()
    from sunkeel.studies.learning.ddpg import Learner

    training, scored = split(cloudy(10))
    learner = Learner(SITE, training, 25_000, seed=0)
    learner.train_until(25_000)
    write_policy(tmp_path / "policy.npz", learner.policy())
    seen = learner.model.replay_buffer.observations[:200].reshape(-1, learner.model.observation_space.shape[0])
    actions, _ = learner.model.predict(seen, deterministic=True)
    assert actions.std() > 0.1
    assert np.allclose(read_policy(tmp_path / "policy.npz").act(seen), actions, atol=1e-4)
    learned = LearnedLayer(tmp_path / "policy.npz").operate(SITE, SIZES, scored)
    assert learned.operating_cost < idle_operation(SITE, scored).operating_cost


def test_the_command_writes_a_policy_and_scores_it(tmp_path):
    need_rl()
    rows = (f"2026-05-0{1 + hour // 24}T{hour % 24:02}:00Z,{600 * (8 < hour % 24 < 16)}" for hour in range(72))
    (tmp_path / "pv.csv").write_text("\n".join(["time,pv_kw", *rows]))
    command = "learn site-1mw --pv pv.csv --out policy.npz --steps 1000 --set sizing.step_s=1800 --json"
    result = json.loads(sunkeel(*command.split(), cwd=tmp_path).stdout)
    shares = {name: each["share_of_bound"] for name, each in result["policies"].items()}
    assert (result["training_days"], result["scored_days"], len(result["curve"])) == (2, 1, 8)
    assert shares["idle"] == 0
    assert max(shares["rule"], shares["ddpg"]) < shares["bound"] == 1
    assert read_policy(tmp_path / "policy.npz").step_s == 1800
