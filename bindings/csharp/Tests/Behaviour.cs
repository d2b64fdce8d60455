using System.Text;
using Throng;

internal static class Behaviour
{
    public static Crowd OpenCrowd(int side = 40)
    {
        using var navigator = Navigator.Create(new GridDef { Width = side, Height = side });
        return Crowd.Create(navigator);
    }

    private static LoadDef InMemory(string path, string text) =>
        new() { Path = path, Files = new[] { new MemoryFile { Path = path, Bytes = Encoding.UTF8.GetBytes(text) } } };

    public static void TheSharedSceneGivesTheProgramsHash(string door, string expected)
    {
        using var crowd = Crowd.Load(door);
        crowd.Play(500);
        using var checkpoint = crowd.CreateCheckpoint();
        using var restored = Crowd.Restore(crowd.ReadSnapshot());
        crowd.Play(7);
        crowd.Rollback(checkpoint);
        foreach (var each in new[] { crowd, restored })
        {
            each.Play(100);
            Check.That($"{each.GetScenarioHash():x16}" == expected);
        }
        Check.That(crowd.ReadPositions().SequenceEqual(restored.ReadAgents().Select(agent => agent.Position)));
        Check.That(crowd.ReadIds().SequenceEqual(crowd.ReadMembers(crowd.FindGroup("people"))));
    }

    // It has text beyond ASCII, arrays within arrays, and flags both set and clear.
    public static void DefinitionsReachTheEngineWhole()
    {
        using var loaded = Crowd.Load(InMemory("café.toml", """
            map.size = [40, 40]
            crowd = { headway = 1.5, keep_to = "left" }
            place = [{ name = "café", at = [[6, 15], [7, 15]], seconds = [1, 2], queue = [[5, 14], [2, 14]] }]
            [[group]]
            positions = [[2, 2], [3, 3]]
            speed = 3
            goals = [{ at = [37, 3], offset = 2 }, { polygon = [[25, 2], [29, 3], [26, 8]] }]
            visits = [{ place = "café", patience = 20 }]
            range = 0.5
            line_of_sight = true
            field = "dense"
            on_arrival = "recycle"
            """));
        using var built = OpenCrowd();
        built.SetSettings(new CrowdSettings { Headway = 1.5f, KeepTo = KeepTo.Left });
        Check.That(built.GetSettings() is { Headway: 1.5f, KeepTo: KeepTo.Left, StuckAfter: 20 });
        built.AddPlace(new PlaceDef
        {
            Name = "café",
            Spots = new Vec2[] { new(6, 15), new(7, 15) },
            Seconds = new(1, 2),
            Queue = new Vec2[] { new(5, 14), new(2, 14) },
        });
        var plot = Shape.Polygon(new Vec2[] { new(25, 2), new(29, 3), new(26, 8) });
        var squad = built.AddSquad(new Orders
        {
            Goals = new[] { Goal.At(new(37, 3)) with { Offset = 2 }, Goal.In(plot) },
            Visits = new[] { new Visit { Name = "café", Patience = 20 } },
            Range = 0.5f,
            NeedsSight = true,
            Field = FieldKind.Dense,
            OnArrival = OnArrival.Recycle,
        });
        built.Spawn(squad, Body.Default with { Speed = 3 }, [new(2, 2), new(3, 3)]);
        built.Navigator.FinishBuilds();

        var seen = new HashSet<EventKind>();
        for (int tick = 0; tick < 300; tick++)
        {
            built.Step(0.1f);
            loaded.Step(0.1f);
            seen.UnionWith(built.ReadEvents().Select(each => each.Kind));
        }
        Check.That(built.GetHash() == loaded.GetHash());
        Check.That(seen.IsSupersetOf([EventKind.StartedUsing, EventKind.Arrived, EventKind.Respawned]));
    }

    public static void FilesAndMeshesComeFromMemory()
    {
        using var yard = Navigator.Load(InMemory("yard.csv", "1,1,1\n1,255,1\n"));
        Check.That(yard.ReadCosts(new CellRect(0, 1, 3, 1)) is [1, 255, 1] && yard.GetWarnings() == "");

        using var level = Navigator.Bake(new MeshDef
        {
            Vertices = new Vec3[] { new(0, 2, 0), new(9, 2, 0), new(9, 2, 9), new(0, 2, 9) },
            Indices = new[] { 0, 1, 2, 0, 2, 3 },
        });
        var request = new FieldDef { Goals = new[] { Goal.At(new(8, 4)) } };
        var (field, samples, points) = (level.RequestField(request), new Sample[2], new Vec3[1]);
        level.FinishBuilds();
        level.Sample(field, [new(1, 4), new(-5, 4)], samples);
        Check.That(samples is [{ Status: SampleStatus.Direction, Direction.X: > 0.99f }, { Status: SampleStatus.Unreachable }]);
        level.ToWorld(Up.Y, [level.FindPath(request, new(1, 4))[^1].Position], points);
        Check.That(points[0] == new Vec3(8, 2, 4));
    }

    public static void MistakesThrowAndChangeNothing()
    {
        using var crowd = OpenCrowd();
        var (squad, ids, alive) = (crowd.AddSquad(new Orders()), new AgentId[3], new bool[3]);
        crowd.Spawn(squad, Body.Default, [new(1, 1), new(2, 2), new(3, 3)], ids);
        crowd.Despawn(ids.AsSpan(1, 1));
        crowd.AreAlive(ids, alive);
        Check.That(alive is [true, false, true]);

        ulong before = crowd.GetHash();
        Check.Refused(Result.StaleId, "agent", () => crowd.Despawn(ids));
        Check.Refused(Result.StaleId, "null", () => crowd.RemoveSquad(default));
        Check.Refused(Result.ShortBuffer, "needs it for 2", () => crowd.ReadPositions(new Vec2[1]));
        Check.Refused(Result.ShortBuffer, "needs it for 2", () => crowd.ReadPositions(default));
        Check.Refused(Result.Invalid, "radius", () => crowd.Spawn(squad, new Body(), [new(5, 5)]));
        Check.Refused(Result.NoRoom, "99", () => crowd.Spawn(squad, Body.Default, [new(5, 5), new(99, 5)]));
        Check.Refused(Result.Invalid, "ThrongDevice", () => crowd.SetDevice((Device)9));
        Check.Refused(Result.File, "nöwhere.toml", () => Crowd.Load("nöwhere.toml"));
        Check.Refused(Result.BadPointer, "`name` is null", () => crowd.AddPlace(new PlaceDef()));
        Check.Throws<ArgumentNullException>(() => crowd.AddSquad(null!));
        Check.Throws<ArgumentNullException>(() => crowd.Rollback(null!));
        Check.Throws<ArgumentOutOfRangeException>(() => crowd.Play(-1));
        Check.Throws<ArgumentOutOfRangeException>(() => crowd.Scatter(squad, new ScatterDef { Count = -1 }));
        Check.Throws<ArgumentException>(() => crowd.FindGroup("a\0b"));
        Check.That(!crowd.TryReadIds(default, out int count) && count == 2);
        Check.That(crowd.GetHash() == before && crowd.GetDeviceName() == "cpu");
    }

    public static void AFrameMakesNoGarbage()
    {
        const int Agents = 300;
        using var crowd = OpenCrowd();
        crowd.AddPlace(new PlaceDef { Name = "till", Spots = new[] { new Vec2(9, 9) } });
        var (goals, ids, newcomer) = (new[] { Goal.At(new(30, 30)) }, new AgentId[Agents], new AgentId[1]);
        var (march, own) = (new Orders { Goals = goals }, new Orders { Visits = new[] { new Visit { Name = "till" } } });
        var (squad, model) = (crowd.AddSquad(march), new TransformDef());
        crowd.Scatter(squad, new ScatterDef { Count = Agents }, ids);
        var cart = crowd.Navigator.AddObstacle(Shape.Circle(new(20, 20), 1), 255);
        var (positions, transforms) = (new Vec2[Agents], new Transform4x4[Agents]);
        var (events, found, hits) = (new AgentEvent[Agents], new AgentId[Agents], new Hit[1]);
        var (points, sweeps) = (new[] { new Vec2(5, 5) }, new[] { new Sweep { To = new(39, 39) } });

        void Frame(int number)
        {
            goals[0] = Goal.At(new(30, 30 - number * 0.1f));
            crowd.SetOrders(squad, march);
            crowd.SetGoals(squad, goals);
            crowd.OrderTo(ids.AsSpan(0, 20), own, points);
            crowd.Spawn(squad, Body.Default, points, newcomer);
            crowd.Despawn(newcomer);
            crowd.Navigator.MoveObstacle(cart, Shape.Circle(new(20, 20 + number * 0.1f), 1));
            crowd.Step(1f / 60);
            Check.That(crowd.ReadPositions(positions) == crowd.Count && crowd.ReadTransforms4x4(model, transforms) == Agents);
            Check.That(transforms[7].Origin.Z == positions[7].Y && crowd.TryReadEvents(events, out _));
            Check.That(crowd.FindTouching(Shape.Circle(positions[7], 1), Members.Of(squad), found) > 0);
            crowd.Cast(sweeps, Members.All, hits);
            Check.That(crowd.GetCounts().Moving > 0 && !crowd.TryReadIds(newcomer, out _) && ids[0] != ids[1]);
        }

        Frame(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int number = 1; number <= 60; number++) Frame(number);
        long garbage = GC.GetAllocatedBytesForCurrentThread() - before;
        Check.That(garbage == 0, $"{garbage} bytes of garbage");
    }
}
