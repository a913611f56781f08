using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// The Python package, which must be installed: its queries against SciPy's RegularGridInterpolator on the same field,
/// and its solve against the same from C#.
/// </summary>
internal sealed class PythonSuite : ISuite
{
    private const string Script = "python_package.py";
    private const double OneControlSeconds = 20e-6, ExtraSolveSeconds = 1e-3, BatchRatio = 5;

    public string Name => "python";

    public void Run(Bench bench)
    {
        Table single = bench.Table("one control(x)", "dimension", "our time", "target", "SciPy's time");
        int states = bench.Quick ? 20_000 : 1_000_000;
        foreach (int dimension in (int[])[2, 4])
        {
            foreach (string quantity in (string[])["value", "control"])
            {
                string work = $"{quantity} at {states:N0} states in {dimension}-d";
                string size = $"{dimension},{states}";
                if (!bench.Wants(work) || Ours($"caustic-{quantity}", size) is not { } batch) continue;
                Side? scipy = bench.Peer(Python.Main, Script, $"scipy-{quantity}", size);
                bench.Compare(work, batch, "SciPy", scipy, BatchRatio);
            }

            if (!bench.Wants($"one control in {dimension}-d")) continue;
            if (Ours("caustic-control", $"{dimension},1") is not { } one) continue;
            Side? peer = bench.Peer(Python.Main, Script, "scipy-control", $"{dimension},1");
            single.Row(
                dimension, Show.Seconds(one.Seconds), Show.Seconds(OneControlSeconds), Show.Seconds(peer?.Seconds));
        }

        if (bench.Wants("solve")) CompareSolves(bench);
    }

    private static Side? Ours(string work, string argument) =>
        Python.Main.Run(Script, work, argument) is { } json ? Side.Of(json) : null;

    private static void CompareSolves(Bench bench)
    {
        string path = Repository.Case("small-1d.toml");
        if (Ours("solve", path) is not { } python) return;

        double csharp = bench.Time(() =>
        {
            ProblemFile file = ProblemFile.Load(path);
            return Solver.Solve(file.Problem, file.Options);
        }).Seconds;
        bench.Table("a small solve", "from C#", "from Python", "Python's extra time", "target").Row(
            Show.Seconds(csharp), Show.Seconds(python.Seconds),
            Show.Seconds(Math.Max(0, python.Seconds - csharp)), Show.Seconds(ExtraSolveSeconds));
    }
}
