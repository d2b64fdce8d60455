"""A hall empties through a corridor, and PedPy measures the flow, the density and the speed."""

import matplotlib.pyplot as plt
import pedpy
import shapely

import throng

WIDTH = 1.6
hall = shapely.box(0, 0, 14, 12) - shapely.Point(9, 3).buffer(0.5) - shapely.Point(9, 9).buffer(0.5)
area = hall | shapely.box(14, 6 - WIDTH / 2, 20, 6 + WIDTH / 2)

simulation = throng.Simulation(area)
crowd = simulation.crowd
people = crowd.add_squad(throng.Orders(throng.Rect(19.5, 0, 20, 12), on_arrival="leave"))
crowd.scatter(people, 150, hall, throng.Body(radius=0.2, speed=throng.Normal(1.34, 0.26)), seed=1)
run = simulation.record(300, every=12, progress=True)

data, walkable = run.to_pedpy(), pedpy.WalkableArea(area)
line = pedpy.MeasurementLine([(15, 5), (15, 7)])
front = pedpy.MeasurementArea(shapely.box(12, 5, 14, 7))
counts, crossings = pedpy.compute_n_t(traj_data=data, measurement_line=line)
density = pedpy.compute_classic_density(traj_data=data, measurement_area=front)
speeds = pedpy.compute_individual_speed(
    traj_data=data, frame_step=2, speed_calculation=pedpy.SpeedCalculation.BORDER_SINGLE_SIDED
)
flow = (len(crossings) - 1) / (crossings.frame.max() - crossings.frame.min()) * data.frame_rate

print(f"{len(crossings)} people crossed the line, and the hall was empty after {simulation.seconds:.1f} s.")
print(f"The flow was {flow / WIDTH:.2f} people a second and metre, and the mean speed {speeds.speed.mean():.2f} m/s.")
print(f"Before the corridor there were up to {density.density.max():.1f} people a square metre.")

figure, (trails, through, packed) = plt.subplots(1, 3, figsize=(14, 3.6), layout="constrained")
run.plot(ax=trails)
pedpy.plot_nt(nt=counts, axes=through)
pedpy.plot_density(density=density, axes=packed)
figure.savefig("evacuation.png")
