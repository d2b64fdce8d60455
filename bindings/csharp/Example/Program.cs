using Throng;

using var navigator = Navigator.Create(new GridDef { Width = 40, Height = 20 });
navigator.Paint(Shape.Rect(new(20, 0), new(21, 15)), 255);

using var crowd = Crowd.Create(navigator);
var squad = crowd.AddSquad(new Orders { Goals = new[] { Goal.At(new(35, 5)) } });
crowd.Scatter(squad, new ScatterDef { Count = 100, Area = Shape.Rect(new(1, 1), new(15, 19)) });

var positions = new Vec2[crowd.Count];
for (int tick = 0; tick < 3600; tick++)
{
    crowd.Step(1f / 60);
    crowd.ReadPositions(positions);
}
Console.WriteLine($"{crowd.GetCounts().Arrived} have arrived; the first is at {positions[0]}");
