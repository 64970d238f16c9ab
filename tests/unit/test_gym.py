import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.support.rig import Rig
from tests.support.simulator import unnamed
from wavelane.errors import BadInputError
from wavelane.gym import as_algorithm
from wavelane.rwa.registry import ALGORITHMS
from wavelane.studies import algorithm, simulate

ID = "wavelane/RSA-v0"
CASES = {
    "fixed": {"topology": "nsfnet", "load": 40},
    "flexible": {"topology": "nsfnet-flex", "load": 200, "k": 5, "gbps": "25-100"},
    "failing": {"topology": "ring:5", "load": 15, "mttf": 20, "mttr": 1, "warm_up": 50},
}


def free_share(request, network):
    return np.array([1 - network.occupancy.mean(), request.holding])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("observation", ["routes", "occupancy", free_share])
@pytest.mark.parametrize("case", CASES)
def test_gymnasium_finds_no_fault(case, observation):
    check_env(gymnasium.make(ID, observation=observation, **CASES[case]))


@pytest.mark.parametrize("case", CASES)
def test_the_first_allowed_action_is_first_fit(case):
    env, rewards, is_last = gymnasium.make(ID, episode=2500, **CASES[case]), [], False
    env.reset(seed=4)
    while not is_last:
        _, reward, _, is_last, _ = env.step(env.action_masks().argmax())
        rewards.append(reward)
    options = {"warm_up": 0, "requests": 2500, "seed": 4} | CASES[case]
    (expected,) = simulate(algorithm="first-fit", **options)
    assert expected.blocked
    assert (rewards.count(-1), rewards.count(1)) == (expected.blocked, 2500 - expected.blocked)


@pytest.mark.parametrize(
    "options",
    [
        CASES["flexible"] | {"count": "1-2", "episode": 900},
        CASES["failing"] | {"observation": "occupancy", "reward": "bandwidth", "episode": 90},
    ],
)
def test_a_vector_is_its_environments_side_by_side(options):
    ours, theirs = (gymnasium.make_vec(ID, 2, mode, **options) for mode in (None, "sync"))
    assert (ours.reset(seed=7)[0] == theirs.reset(seed=7)[0]).all()
    rng = np.random.default_rng(1)
    for _ in range(options["episode"] * 5 // 2):
        masks = ours.action_masks()
        assert (masks == theirs.call("action_masks")).all()
        actions = (rng.random(masks.shape) * (masks + 0.7)).argmax(axis=1)
        assert all(map(np.array_equal, ours.step(actions)[:4], theirs.step(actions)[:4]))


def test_an_action_outside_the_mask_refuses():
    env = gymnasium.make(ID, topology="line:2", load=1e6, k=2, observation="occupancy")
    env.reset(seed=1)
    observation, *_ = env.step(0)
    for action in 0, 8, 16, 17, -1, -2, -5, 10**30:
        after, reward, *_ = env.step(action)
        assert (reward, after[:16].tolist()) == (-1, observation[:16].tolist())
    assert env.action_masks().tolist() == [False, *[True] * 7, *[False] * 8, True]


def test_a_reward_of_ones_own_and_the_end_of_a_trace(tmp_path):
    def slot_hops(request, network, answer):
        return -len(answer[0]) * answer[1] if answer else -99

    (trace := tmp_path / "t.csv").write_text("time,duration,source,destination\n0,9,1,3\n1,1,1,2")
    env = gymnasium.make(ID, topology="line:3", trace=trace, reward=slot_hops)
    for _ in range(2):
        env.reset()
        assert [env.step(1)[1:4] for _ in range(2)] == [(-6, False, False), (-99, False, True)]


@pytest.mark.parametrize("observation", ["routes", "occupancy"])
def test_a_policy_decides_alike_in_the_environment_and_the_simulator(observation):
    def policy(seen, mask):
        return np.where(mask[:-1], weights @ seen, -np.inf).argmax()

    options = CASES["flexible"] | {"route_order": "km"}
    env = gymnasium.make(ID, observation=observation, **options)
    weights = np.random.default_rng(1).random((500, *env.observation_space.shape))
    (seen, _), blocked = env.reset(seed=1), 0
    for _ in range(300):
        seen, reward, *_ = env.step(policy(seen, env.action_masks()))
        blocked += reward < 0
    asked = {"requests": 300, "warm_up": 0, "gbps": "25-100"}
    (ours,) = simulate("nsfnet-flex", as_algorithm(policy, env), 200, **asked)
    (same,) = simulate(algorithm=as_algorithm(policy, env), **options | asked)
    assert (ours.algorithm, ours.blocked) == ("policy", blocked)
    assert unnamed(ours) == unnamed(same)
    assert blocked


def test_a_model_serves_the_controller():
    class Model:
        def predict(self, observation, action_masks=None, deterministic=False):
            return np.flatnonzero(action_masks)[-2], None

    algorithm("agent")(as_algorithm(Model(), gymnasium.make(ID, topology="ring:5", load=1, k=2)))
    try:
        rig = Rig("ring:5")
        (lightpath,) = rig.connect("1", "2", algorithm="agent", k=1).lightpaths
        assert (lightpath.route, lightpath.wavelengths[0]) == (tuple("15432"), 8)
        assert rig.send("1", "2") == ["2"]
        with pytest.raises(BadInputError, match="trained on 8 wavelengths, not on 4"):
            Rig("ring:5", wavelengths=4).connect("1", "2", algorithm="agent")
    finally:
        del ALGORITHMS["agent"]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"observation": "rutes"}, "unknown observation 'rutes'"),
        ({"observation": lambda *_: [1]}, "NumPy array of floats"),
        ({"protection": "link"}, "has no protection"),
        ({"episode": 0}, "episode should be"),
    ],
)
def test_bad_arguments_are_named(options, complaint):
    with pytest.raises(BadInputError, match=complaint):
        gymnasium.make(ID, load=1, **options)
