// Benchmark THREADS: what reading 100,000 positions adds to a tick. Twin crowds take turns, one bare and one that is read.
using System.Diagnostics;
using Throng;

const int Agents = 100_000, Rounds = 21, Ticks = 20;
int threads = args.Length > 0 ? int.Parse(args[0]) : 1;
using var workers = Workers.Create(threads);
using Crowd first = Crowd.Load("city", Agents, workers), second = Crowd.Load("city", Agents, workers);
first.Play(60);
second.Play(60);

var positions = new Vec2[Agents];
var rounds = new List<(double Bare, double Read)>();
for (int round = 0; round < Rounds; round++)
{
    // The twins swap their parts, as one may lie better in memory.
    var (bare, read) = round % 2 == 0 ? (first, second) : (second, first);
    rounds.Add((Time(bare, isRead: false), Time(read, isRead: true)));
}
Console.WriteLine(FormattableString.Invariant(
    $"| C#, positions | {threads} | {Median(each => each.Bare):F2} | {Median(each => each.Read):F2} | {Median(each => each.Read / each.Bare):F3} |"));

double Time(Crowd crowd, bool isRead)
{
    var watch = Stopwatch.StartNew();
    for (int tick = 0; tick < Ticks; tick++)
    {
        crowd.Play(1);
        if (isRead) crowd.ReadPositions(positions);
    }
    return watch.Elapsed.TotalMilliseconds / Ticks;
}

double Median(Func<(double Bare, double Read), double> figure) => rounds.Select(figure).Order().ElementAt(Rounds / 2);
