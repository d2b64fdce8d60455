"""A robot learns to cross a crowd, by a random search over three numbers. Each environment tries its own."""

import gymnasium
import numpy as np

import throng.gym  # noqa: F401

POLICIES, EPISODES, ROUNDS = 32, 2, 3
envs = gymnasium.make_vec("throng/Robot-v0", num_envs=POLICIES * EPISODES, people=8, circle=5, max_steps=200)


def act(observations, policies):
    """Heads for the goal, and away from where each person will be at their nearest."""
    shyness, reach, horizon = np.exp(policies).T[:, :, None]
    goal, people = observations[:, :2], observations[:, 4:].reshape(len(observations), -1, 4)
    ahead = goal / np.linalg.norm(goal, axis=1, keepdims=True).clip(1e-6)
    ways, closing = people[..., :2], people[..., 2:] - ahead[:, None]
    soon = (-(ways * closing).sum(axis=2) / (closing**2).sum(axis=2).clip(1e-6)).clip(0, horizon)
    misses = ways + soon[..., None] * closing
    apart = np.linalg.norm(misses, axis=2).clip(1e-6)
    return ahead - ((shyness * np.exp(-apart / reach) / apart)[..., None] * misses).sum(axis=1)


def play(policies, seed):
    """The return of one episode in each environment, and whether it reached the goal."""
    observations, _ = envs.reset(seed=seed)
    returns, is_live, has_won = np.zeros(envs.num_envs), np.ones(envs.num_envs, bool), np.zeros(envs.num_envs, bool)
    while is_live.any():
        observations, rewards, terminated, truncated, info = envs.step(act(observations, policies))
        returns += rewards * is_live
        has_won |= is_live & info["is_success"]
        is_live &= ~(terminated | truncated)
    return returns, has_won


def wins(policy):
    return play(np.tile(policy, (envs.num_envs, 1)), seed=1000)[1].mean()


best, random = np.log([0.5, 0.5, 0.5]), np.random.default_rng(1)
print(f"Before: {wins(best):.0%} reach the goal.")
for seed in range(ROUNDS):
    tried = best + random.normal(0, 1 / (seed + 1) ** 0.5, (POLICIES, 3))
    returns = play(tried.repeat(EPISODES, axis=0), seed)[0].reshape(POLICIES, EPISODES).mean(axis=1)
    best = np.median(tried[np.argsort(returns)[-3:]], axis=0)
print(f"After: {wins(best):.0%} reach the goal.")
