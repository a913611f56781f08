using System.Diagnostics;
using System.Text.Json;

namespace Caustic.Benchmarks.Harness;

/// <summary>What a suite works with: the clock, the peers and the tables.</summary>
internal sealed class Bench(bool quick, bool useSaved, string[] only)
{
    private readonly List<Table> tables = [];
    private readonly HashSet<string> measured = [];
    private Table? ratios;

    /// <summary>Whether to use small sizes, to check that everything runs.</summary>
    public bool Quick => quick;

    /// <summary>Whether the command line asks for this work. If so, it is announced.</summary>
    public bool Wants(string work)
    {
        bool wanted = only.Length == 0 || only.Any(work.Contains);
        if (wanted) Console.Error.WriteLine($"running {work}");
        return wanted;
    }

    /// <summary>
    /// The median time of warm calls, and the last call's result. Work that takes over two seconds is timed once.
    /// </summary>
    public (double Seconds, T Result) Time<T>(Func<T> work)
    {
        T result = default!;
        List<double> Repeat(double seconds, int least)
        {
            List<double> times = [];
            for (double total = 0; times.Count < least || total < seconds; total += times[^1])
            {
                long start = Stopwatch.GetTimestamp();
                result = work();
                times.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
            }
            return times;
        }

        // The first two seconds give the runtime's tiered compiler time to finish.
        double warm = Repeat(quick ? 0 : 2, least: 1)[^1];
        if (quick) return (warm, result);
        GC.Collect();
        List<double> times = Repeat(1, least: warm > 2 ? 1 : 5);
        return (times.Order().ElementAt(times.Count / 2), result);
    }

    /// <summary>Runs a script in peers/ that prints a <see cref="Side"/>. Null if it was skipped.</summary>
    public Side? Peer(Python python, string script, params object[] arguments) =>
        Peer(string.Join(' ', [script, .. arguments]), () =>
            python.Run(script, arguments) is { } json ? Side.Of(json) : null);

    /// <summary>
    /// Measures a peer once and saves its figures, or with --saved reads them. The key names the work and its size.
    /// </summary>
    public Side? Peer(string key, Func<Side?> measure)
    {
        string path = Repository.Artifact("peers.json");
        Dictionary<string, Side> saved =
            File.Exists(path) ? JsonSerializer.Deserialize<Dictionary<string, Side>>(File.ReadAllText(path))! : [];
        if ((useSaved || measured.Contains(key)) && saved.TryGetValue(key, out Side? earlier)) return earlier;
        if (measure() is not { } side) return null;
        measured.Add(key);
        saved[key] = side;
        File.WriteAllText(path, JsonSerializer.Serialize(saved));
        return side;
    }

    /// <summary>
    /// Adds a row to the table of ratios: the peer's time over ours, beside the least that it should be.
    /// </summary>
    /// <remarks>Our error must be within the goal that both sides were set: by default, the peer's own error.</remarks>
    public void Compare(string work, Side ours, string peerName, Side? peer, double? target = null, double? goal = null)
    {
        ratios ??= Table(useSaved ? "against saved figures of the peers" : "against the peers",
            "work", "our size", "our error", "our time", "peer", "its size", "its error", "its time", "ratio",
            "target");
        double? ratio = peer?.Seconds / ours.Seconds;
        string verdict = ratio is null || quick ? ""
            : ours.Error > (goal ?? peer?.Error) ? ", less accurate" : ratio >= target ? ", met" : ", missed";
        ratios.Row(work, ours.Size, Show.Error(ours.Error), Show.Seconds(ours.Seconds),
            peerName, peer?.Size ?? "skipped", Show.Error(peer?.Error), Show.Seconds(peer?.Seconds),
            Show.Ratio(ratio), target is null ? "" : Show.Ratio(target) + verdict);
    }

    /// <summary>Starts a table of the suite's own, printed when the suite ends.</summary>
    public Table Table(string title, params string[] headings)
    {
        tables.Add(new Table(title, headings));
        return tables[^1];
    }

    public void Print(string suite)
    {
        foreach (Table table in tables.Where(table => !table.IsEmpty))
            Console.WriteLine($"\n## {suite}: {table.Title}\n\n{table}");
        tables.Clear();
        ratios = null;
    }
}
