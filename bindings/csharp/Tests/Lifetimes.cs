using System.Runtime.CompilerServices;
using Throng;

internal static class Lifetimes
{
    private static void Collect()
    {
        for (int round = 0; round < 2; round++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }
    }

    public static void DisposedObjectsThrow()
    {
        var crowd = Behaviour.OpenCrowd();
        crowd.Navigator.Dispose();
        Check.That(crowd.Navigator.GetTerrainInfo().Width == 40);
        var checkpoint = crowd.CreateCheckpoint();
        checkpoint.Dispose();
        Check.Throws<ObjectDisposedException>(() => crowd.Rollback(checkpoint));
        crowd.Dispose();
        crowd.Dispose();
        Check.That(crowd.IsClosed);
        Check.Throws<ObjectDisposedException>(() => crowd.Step(0.1f));
        Check.Throws<ObjectDisposedException>(() => crowd.Navigator.GetHash());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Navigator NavigatorOfAForgottenCrowd() => Behaviour.OpenCrowd(33).Navigator;

    public static void ANavigatorKeepsItsCrowdAlive()
    {
        var navigator = NavigatorOfAForgottenCrowd();
        Collect();
        Check.That(navigator.GetTerrainInfo().Width == 33);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference Run(Action<Action> schedule, ulong expected, bool isDisposed)
    {
        int calls = 0;
        Action<Action> counting = help =>
        {
            calls++;
            schedule(help);
        };
        Crowd crowd;
        using (var workers = Workers.FromHost(3, counting)) crowd = Crowd.Load("uniform", 5000, workers);
        Collect();
        crowd.Play(10);
        Check.That(calls > 0 && crowd.GetInfo().Threads == 3 && crowd.GetHash() == expected);
        if (isDisposed) crowd.Dispose();
        return new WeakReference(counting);
    }

    public static void TheHostsThreadsGiveTheSameHashAndAreLetGo()
    {
        using var single = Workers.Create(1);
        using var alone = Crowd.Load("uniform", 5000, single);
        alone.Play(10);
        var tasks = new List<Task>();
        Action<Action>[] hosts =
        [
            help => tasks.Add(Task.Run(help)),
            help => (help + help)(),
            _ => { },
            _ => throw new InvalidOperationException("the host is shutting down"),
        ];
        var callbacks = hosts.Select((host, number) => Run(host, alone.GetHash(), number % 2 == 0)).ToList();
        Task.WaitAll([.. tasks]);
        tasks.Clear();
        // A thread of the pool may hold its last task for a moment.
        for (int tries = 0; tries < 500 && callbacks.Any(callback => callback.IsAlive); tries++)
        {
            Thread.Sleep(10);
            Collect();
        }
        Check.That(callbacks.All(callback => !callback.IsAlive));
        Check.Refused(Result.Invalid, "thread", () => Workers.FromHost(0, _ => { }));
    }
}
