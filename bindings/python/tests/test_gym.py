"""The robot's environments."""

import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import RecordEpisodeStatistics
from numpy.testing import assert_allclose, assert_array_equal

import throng.gym

ROBOT = "throng/Robot-v0"


def straight(observations):
    return observations[..., :2] / np.linalg.norm(observations[..., :2], axis=-1, keepdims=True)


def test_it_passes_gymnasiums_checker_with_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ROBOT).unwrapped)


@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_is_gymnasiums_own_vector_of_one(mode):
    task = {"people": 4, "circle": 2, "max_steps": 30}
    ours = gymnasium.make_vec(ROBOT, 1, autoreset_mode=mode, **task)
    theirs = gymnasium.make_vec(ROBOT, 1, "sync", vector_kwargs={"autoreset_mode": mode}, **task)
    assert isinstance(ours, throng.gym.RobotVectorEnv)
    observations, ends = ours.reset(seed=4)[0], 0
    assert_array_equal(observations, theirs.reset(seed=4)[0])
    for _ in range(100):
        outcome, expected = (envs.step(straight(observations)) for envs in (ours, theirs))
        assert data_equivalence(outcome[:4], expected[:4], exact=True)
        observations, ended = outcome[0], outcome[2] | outcome[3]
        ends += ended.sum()
        if mode == AutoresetMode.SAME_STEP and ended:
            assert_array_equal(outcome[4]["final_obs"][0], expected[4]["final_obs"][0])
        if mode == AutoresetMode.DISABLED and ended:
            with pytest.raises(gymnasium.error.ResetNeeded):
                ours.step(np.zeros((1, 2)))
            observations, _ = [envs.reset(options={"reset_mask": ended})[0] for envs in (ours, theirs)]
    assert ends >= 3


def test_observations_and_endings_are_what_the_worlds_show():
    envs = RecordEpisodeStatistics(gymnasium.make_vec(ROBOT, 24, people=3, observed=2, circle=4))
    worlds, (observations, _), outcomes = envs.unwrapped.worlds, envs.reset(seed=1), set()
    assert len(np.unique(observations, axis=0)) == 24
    for _ in range(90):
        observations, rewards, terminated, _, info = envs.step(straight(observations))
        assert observations in envs.observation_space
        at = np.array([world.crowd.positions for world in worlds])
        apart = np.sort(np.linalg.norm(at[:, 1:] - at[:, :1], axis=2))
        assert_allclose(np.linalg.norm(observations[:, 4:].reshape(24, 2, 4)[..., :2], axis=2), apart[:, :2], atol=1e-5)
        assert info["collision"][apart[:, 0] < 0.55].all()
        assert not info["collision"][apart[:, 0] > 0.6].any()
        assert_array_equal(rewards[terminated], np.where(info["is_success"], 1, -1)[terminated])
        if info["is_success"].any():
            # 7.7 m at 1 m/s.
            assert_allclose(info["episode"]["l"][info["is_success"]], 77.5, atol=0.6)
        outcomes |= set(rewards[terminated])
    assert outcomes == {1, -1}


def test_people_avoid_only_a_visible_robot():
    def collisions(visible):
        envs = gymnasium.make_vec(ROBOT, 16, people=6, circle=3, visible=visible)
        (observations, _), count = envs.reset(seed=2), 0
        for _ in range(55):
            observations, *_, info = envs.step(straight(observations))
            count += info["collision"].sum()
        return count

    assert collisions(True) < collisions(False) / 2


def test_people_keep_crossing():
    env = gymnasium.make(ROBOT, people=1, circle=3).unwrapped
    env.reset(seed=1)
    env.simulation.crowd.teleport(0, (5, 5))
    speeds = [np.linalg.norm(env.step(np.zeros(2))[0][-2:]) for _ in range(300)]
    assert np.mean(speeds[200:]) > 1


def test_mistakes_are_refused():
    envs = gymnasium.make_vec(ROBOT, 2)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.zeros((2, 2)))
    envs.reset()
    for actions in (np.zeros(2), np.full((2, 2), np.nan)):
        with pytest.raises(throng.ThrongError, match="actions"):
            envs.step(actions)
    with pytest.raises(throng.ThrongError, match="do not fit"):
        gymnasium.make_vec(ROBOT, 2, people=200)
