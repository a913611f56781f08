using static Caustic.Cli.TextTable;

namespace Caustic.Cli;

/// <summary>A solution as tables for people.</summary>
internal static class SolutionTables
{
    /// <summary>Past this many axes a table shows the first few, and JSON has the rest.</summary>
    private const int MostAxes = 6, FewAxes = 3;

    /// <summary>The problem, if there is one, names the report's formulas.</summary>
    public static void Print(Terminal terminal, Solution solution, Problem? problem)
    {
        terminal.Print(Summary(solution, problem));
        foreach (TextTable table in Of(solution, problem)) terminal.Print(table);
        terminal.Print("");
        terminal.Print($"Settings: {Show(solution.Settings)}");
    }

    public static string Summary(Solution solution, Problem? problem) =>
        $"{Symbol(problem)} at {(double.IsFinite(solution.Time) ? $"t = {Show(solution.Time)}" : "the steady time")}, on the "
        + $"{Show(solution.Engine)} engine, in {solution.Seconds:0.###} s. "
        + (solution.Converged ? "The tolerance was met." : "The tolerance was NOT met.")
        + (solution.ErrorsAgainstScheme ? " Errors are against the scheme at the pinned nu." : "");

    public static TextTable[] Of(Solution solution, Problem? problem)
    {
        Solution[] times = [.. solution.Snapshots.Where(snapshot => snapshot.Time != solution.Time), solution];
        string symbol = Symbol(problem);
        return [Points(times, symbol, problem), Hessians(times), Trajectories(solution), Minima(times, symbol, problem),
            Figures(solution, problem), Gaps(times)];
    }

    private static string Symbol(Problem? problem) => problem?.Parabolic is null ? "S" : "u";

    private static TextTable Points(Solution[] times, string symbol, Problem? problem)
    {
        if (times[^1].Points is not [var first, ..]) return new(null);
        int d = first.X.Count, shown = d > MostAxes ? FewAxes : d;
        var table = Timed(times, shown < d ? $"The first {shown} of {d} components; --json has all" : null,
            ["point", symbol, .. Enumerable.Range(0, Math.Min(shown, first.Gradient.Count)).Select(k => $"∂{symbol}/∂{Axis(k, d)}"),
                .. Names(problem?.Report.Evaluate, first.Evaluate.Count)]);
        foreach (Solution at in times)
        {
            foreach (PointResult point in at.Points)
            {
                table.Add([.. Time(times, at), Place(point.X), Show(point.Value), .. point.Gradient.Take(shown).Select(Show),
                    .. point.Evaluate.Select(Show)]);
            }
        }
        return table;
    }

    private static TextTable Hessians(Solution[] times)
    {
        int d = times[^1].Points is [{ Hessian: { } rows }, ..] ? rows.Count : 0;
        var table = Timed(times, "Second derivatives", ["point", "", .. Enumerable.Range(0, d).Select(k => $"∂/∂{Axis(k, d)}")]);
        foreach (Solution at in times)
        {
            foreach (PointResult point in at.Points)
            {
                for (int k = 0; k < point.Hessian?.Count; k++)
                    table.Add([.. Time(times, at), Place(point.X), $"∂/∂{Axis(k, d)}", .. point.Hessian[k].Select(Show)]);
            }
        }
        return table;
    }

    private static TextTable Trajectories(Solution solution)
    {
        var table = new TextTable("Optimal paths; --json has every step", "from", "to", "time to go at the end");
        foreach (PointResult point in solution.Points)
            if (point.Trajectory is { X: [.., var end], T: [.., var time] }) table.Add(Place(point.X), Place(end), Show(time));
        return table;
    }

    private static TextTable Minima(Solution[] times, string symbol, Problem? problem)
    {
        if (times[^1].Minimum is not { } last) return new(null);
        int d = last.Location.Count;
        var table = Timed(times, null, [$"minimum of {symbol}", .. Enumerable.Range(0, d).Select(k => $"at {Axis(k, d)}"),
            .. Names(problem?.Report.AtMinimum, last.Functions.Count)]);
        foreach (Solution at in times)
        {
            if (at.Minimum is { } least)
                table.Add([.. Time(times, at), Show(least.Value), .. least.Location.Select(Show), .. least.Functions.Select(Show)]);
        }
        return table;
    }

    private static TextTable Figures(Solution solution, Problem? problem)
    {
        var table = new TextTable(null);
        void Add(string name, object? value)
        {
            if (value is not null) table.Add(name, Show(value));
        }
        if (solution.Field is { } field) Add("field", $"{string.Join("×", field.Grid.Shape)} nodes, mean error {field.Error:0.0e0}");
        if (solution.Quantum is { } quantum)
        {
            Add("qubits", quantum.Qubits);
            Add("success probability", quantum.SuccessProbability);
            Add("log norm", quantum.LogNorm);
            Add("minimum from norm", quantum.MinimumFromNorm);
            Add("minimum from sum", quantum.MinimumFromSum);
            foreach (var (name, mean) in Names(problem?.Report.AtMinimum, quantum.Expectations.Count).Zip(quantum.Expectations))
                Add($"⟨{name}⟩", mean);
            Add("fidelity", quantum.Fidelity);
        }
        foreach (var (name, figure) in solution.Diagnostics) Add(name.Replace('_', ' '), Files.TextFile.Excerpt(Show(figure), 2000));
        return table;
    }

    /// <summary>The reasons behind the codes that stand in place of numbers.</summary>
    private static TextTable Gaps(Solution[] times)
    {
        var table = new TextTable(null);
        IEnumerable<Estimate> Of(Solution at) =>
            at.Points.SelectMany(point => (Estimate[])[point.Value, .. point.Gradient, .. point.Evaluate])
            .Concat(at.Minimum is { } least ? [least.Value, .. least.Location, .. least.Functions] : []);
        foreach (Estimate gap in times.SelectMany(Of).Where(estimate => estimate.Value is null).DistinctBy(estimate => estimate.Code))
            table.Add($"{gap.Code}:", gap.Reason ?? "");
        return table;
    }

    private static TextTable Timed(Solution[] times, string? title, string[] headers) =>
        new(title, times.Length > 1 ? ["t", .. headers] : headers);

    private static string[] Time(Solution[] times, Solution at) =>
        times.Length == 1 ? [] : [double.IsFinite(at.Time) ? Show(at.Time) : "steady"];

    private static IEnumerable<string> Names(IReadOnlyList<Formula>? formulas, int count) =>
        Enumerable.Range(0, count).Select(i => formulas?.ElementAtOrDefault(i) is { } formula
            ? Files.TextFile.Excerpt($"{formula}", 30) : $"f{i + 1}");

    private static string Axis(int k, int dimension) => dimension <= 3 ? "xyz"[k..(k + 1)] : $"x{k + 1}";

    private static string Place(IReadOnlyList<double> x)
    {
        string Join(int count) => string.Join(", ", x.Take(count).Select(coordinate => Show(coordinate)));
        return x.Count == 1 ? Show(x[0]) : x.Count > MostAxes ? $"({Join(FewAxes)}, …)" : $"({Join(x.Count)})";
    }
}
