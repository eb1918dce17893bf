"""Three shop refits, started ten days apart in your own SimPy environment, share one crew."""

import simpy

import ndsan_des as nd

model = nd.load("shop-refit")
env = simpy.Environment()
crew = nd.Pool(env, {"builder": 5, "electrician": 2, "lift": 1}, policy="priority")


def refit(number):
    yield env.timeout(10 * number)
    trace = yield nd.start(env, model, run=number, pool=crew)
    waited = (trace.activities["start"] - trace.activities["ready"]).sum()
    print(f"Shop {number}: day {trace.start_time:.0f} to {env.now:.1f}, waited {waited:.1f}")


for number in range(3):
    env.process(refit(number))
env.run()
