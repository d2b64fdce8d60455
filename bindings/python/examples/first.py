"""Two hundred people leave a room by one door. It needs nothing but Throng."""

import throng

simulation = throng.Simulation(throng.Map.open_ground(30, 20))
simulation.terrain.paint(throng.Rect(18, 0, 19, 9))
simulation.terrain.paint(throng.Rect(18, 11, 19, 20))

crowd = simulation.crowd
people = crowd.add_squad(throng.Orders(throng.Rect(26, 0, 30, 20), on_arrival="leave"))
crowd.scatter(people, 200, throng.Rect(1, 1, 17, 19))

simulation.step(600)
print(f"After {simulation.seconds:g} s, the mean of {len(crowd)} people is at {crowd.positions.mean(axis=0)}.")
simulation.run(300)
print(f"{crowd.counts.left} have left after {simulation.seconds:.1f} s.")
