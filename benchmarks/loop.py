"""The memory of a process that calls `simulate` a thousand times with one model.

python benchmarks/loop.py
"""

import _common as c
import psutil

import cesdemand as cd

if __name__ == "__main__":
    read = cd.Scenario.read(c.SHARED / "cases" / "denmark" / "scenario.toml")
    keys, model, used = read.to_dict(), read.model, {}
    for k in range(1, 1001):
        keys["shock"][0]["multiply"] = 1 + k / 1000
        keys["baseline"]["growth"]["budget"] = 0.03 + k // 5 / 40_000  # so baselines come and go
        result = cd.simulate(cd.Scenario.from_dict(keys, model))
        assert result.scenario["energy_volume"][2030] < result.baseline["energy_volume"][2030]
        assert result.welfare["equivalent_variation"][2030] < 0
        used[k] = psutil.Process().memory_info().rss / 2**20
    print(f"After 10 calls {used[10]:.0f} MB, and after 1,000 {used[1000]:.0f} MB")
    print(f"x{used[1000] / used[10]:.2f}")
