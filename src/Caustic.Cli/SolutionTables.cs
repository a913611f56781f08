using Caustic.Files;
using static Caustic.Cli.Display;

namespace Caustic.Cli;

/// <summary>A solution as tables for people. The problem names the unknown and the report's formulas.</summary>
internal sealed class SolutionTables(Solution solution, Problem problem)
{
    /// <summary>Past this many axes a table shows the first few, and JSON has the rest.</summary>
    private const int MaxAxes = 6;

    private const int FewAxes = 3;
    private const int MaxFormulaLength = 30;
    private const int MaxDiagnosticLength = 2000;

    private readonly string symbol = problem.Parabolic is null ? "S" : "u";

    /// <summary>The snapshots, and the final time last.</summary>
    private readonly Solution[] times = [.. solution.Snapshots.Where(at => at.Time != solution.Time), solution];

    /// <summary>In a control problem t is the clock, and a result's time is what is left.</summary>
    private bool HasClock => problem.Control is { Forward: false };

    public void Print(Terminal terminal)
    {
        terminal.Print(Summary());
        foreach (TextTable table in Tables()) terminal.Print(table);
        terminal.Print("");
        terminal.Print($"Settings: {Show(solution.Settings)}");
    }

    public string Summary()
    {
        string when = !double.IsFinite(solution.Time) ? "at the steady time"
            : HasClock ? $"with {Show(solution.Time)} to go"
            : $"at t = {Show(solution.Time)}";
        string outcome = Outcome();
        if (solution.ErrorsAgainstScheme) outcome += " Errors are against the scheme at the pinned nu.";
        return $"{symbol} {when}, on the {Show(solution.Engine)} engine, in {solution.Seconds:0.###} s. {outcome}";
    }

    /// <summary>Those that the solution has nothing for are empty.</summary>
    public TextTable[] Tables() =>
        [Points(), Sources(), AlongPaths(), Hessians(), Trajectories(), Minima(), Figures(), Reasons()];

    private IEnumerable<string> AxisNames(int count) => Enumerable.Range(0, count).Select(k => AxisName(problem, k));

    /// <summary>Both players' inputs, or the first few of many.</summary>
    private static IEnumerable<KeyValuePair<string, Estimate>> Inputs(PointResult point) =>
        point.Control.Concat(point.Disturbance).Take(MaxAxes);

    private static IEnumerable<string> FormulaNames(IReadOnlyList<Formula> formulas, int count)
    {
        for (int i = 0; i < count; i++)
            yield return i < formulas.Count ? TextFile.Excerpt($"{formulas[i]}", MaxFormulaLength) : $"f{i + 1}";
    }

    private static string Place(IReadOnlyList<double> x)
    {
        IEnumerable<string> coordinates = x.Select(coordinate => Show(coordinate));
        return x.Count switch
        {
            1 => Show(x[0]),
            > MaxAxes => $"({string.Join(", ", coordinates.Take(FewAxes))}, …)",
            _ => $"({string.Join(", ", coordinates)})",
        };
    }

    private static List<Estimate> EstimatesOf(Solution at)
    {
        var estimates = new List<Estimate>();
        foreach (PointResult point in at.Points)
            estimates.AddRange([point.Value, .. point.Gradient, .. point.Evaluate]);
        if (at.Minimum is { } minimum) estimates.AddRange([minimum.Value, .. minimum.Location, .. minimum.Functions]);
        return estimates;
    }

    /// <summary>A solve that has converged may still have a warning that takes back part of the promise.</summary>
    private string Outcome()
    {
        bool Warns(string code) => solution.Warnings.Any(warning => warning.Code == code);

        if (!solution.Converged) return "The tolerance was NOT met.";
        if (Warns("shot_noise")) return "The pinned shots leave more noise than the tolerance.";
        if (Warns("local_search")) return "The best paths found are within the tolerance, but better ones may exist.";
        return "The tolerance was met.";
    }

    /// <summary>Its header, or none if nothing was proved.</summary>
    private static string[] BoundsColumn(IEnumerable<Estimate?> values) =>
        values.Any(value => value?.Bounds is not null) ? ["proved bounds"] : [];

    private TextTable Points()
    {
        if (solution.Points.Count == 0) return new TextTable(title: null);

        PointResult first = solution.Points[0];
        int dimension = first.X.Count;
        int shown = dimension > MaxAxes ? FewAxes : dimension;
        string? title = shown < dimension ? $"The first {shown} of {dimension} components; --json has all" : null;
        IEnumerable<string> axes = AxisNames(Math.Min(shown, first.Gradient.Count));
        IEnumerable<string> derivatives = axes.Select(x => $"∂{symbol}/∂{x}");
        IEnumerable<string> formulas = FormulaNames(problem.Report.Evaluate, first.Evaluate.Count);
        string[] bounds = BoundsColumn(times.SelectMany(at => at.Points).Select(point => point.Value));
        IEnumerable<string> inputs = Inputs(first).Select(input => input.Key);
        TextTable table = TimedTable(title, ["point", symbol, .. derivatives, .. inputs, .. formulas, .. bounds]);

        foreach (Solution at in times)
        {
            foreach (PointResult point in at.Points)
            {
                Estimate[] feedback = [.. Inputs(point).Select(input => input.Value)];
                Estimate[] estimates = [point.Value, .. point.Gradient.Take(shown), .. feedback, .. point.Evaluate];
                IEnumerable<string> proved = bounds.Select(_ => ShowBounds(point.Value));
                AddTimedRow(table, at, [Place(point.X), .. estimates.Select(Show), .. proved]);
            }
        }
        return table;
    }

    private TextTable Sources()
    {
        TextTable table = TimedTable("From each source alone; --json has the gradients", ["source", "point", symbol]);
        foreach (Solution at in times)
        {
            foreach (var (k, source) in at.Sources.Index())
            {
                foreach (PointResult point in source.Points)
                    AddTimedRow(table, at, [Place(problem.Initial.Sources![k]), Place(point.X), Show(point.Value)]);
            }
        }
        return table;
    }

    /// <summary>The origins, and the derivatives by parameters.</summary>
    private TextTable AlongPaths()
    {
        IEnumerable<(string Name, Estimate Estimate)> Columns(PointResult point) =>
        [
            .. AxisNames(point.X.Count).Select(x => $"origin {x}").Zip(point.Origin ?? []).Take(MaxAxes),
            .. point.Sensitivity.SelectMany(pair => pair.Value.Take(MaxAxes).Select((entry, i) =>
                ($"∂{symbol}/∂{pair.Key}{(pair.Value.Count > 1 ? $"[{i + 1}]" : "")}", entry))),
        ];
        IReadOnlyList<Solution> Parts(Solution at) => at.Sources.Count > 0 ? at.Sources : [at];
        string[] Source(int k) => solution.Sources.Count > 0 ? [Place(problem.Initial.Sources![k])] : [];

        string[] names = [.. Parts(solution)[0].Points.Take(1).SelectMany(Columns).Select(column => column.Name)];
        TextTable table = TimedTable(title: null, [.. Source(0).Select(_ => "source"), "point", .. names]);
        foreach (Solution at in names is [] ? [] : times)
        {
            foreach (var (k, point) in Parts(at).SelectMany((part, k) => part.Points.Select(point => (k, point))))
            {
                IEnumerable<string> cells = Columns(point).Select(column => Show(column.Estimate));
                AddTimedRow(table, at, [.. Source(k), Place(point.X), .. cells]);
            }
        }
        return table;
    }

    private TextTable Hessians()
    {
        int dimension = solution.Points is [{ Hessian: { } hessian }, ..] ? hessian.Count : 0;
        IEnumerable<string> derivatives = AxisNames(dimension).Select(x => $"∂/∂{x}");
        TextTable table = TimedTable("Second derivatives", ["point", "", .. derivatives]);

        foreach (Solution at in times)
        {
            foreach (PointResult point in at.Points)
            {
                if (point.Hessian is not { } rows) continue;
                for (int k = 0; k < rows.Count; k++)
                    AddTimedRow(table, at, [Place(point.X), $"∂/∂{AxisName(problem, k)}", .. rows[k].Select(Show)]);
            }
        }
        return table;
    }

    private TextTable Trajectories()
    {
        string time = problem.Control is null ? "time to go at the end" : "t at the end";
        var table = new TextTable("Optimal paths; --json has every step", "from", "to", time);
        foreach (PointResult point in solution.Points)
        {
            if (point.Trajectory is not { X.Count: > 0 } path) continue;
            IReadOnlyList<double> start = problem.Control is { Forward: true } ? path.X[0] : point.X;
            table.Add(Place(start), Place(path.X[^1]), Show(path.T[^1]));
        }
        return table;
    }

    private TextTable Minima()
    {
        if (solution.Minimum is not { } final) return new TextTable(title: null);

        int dimension = final.Location.Count;
        IEnumerable<string> location = AxisNames(dimension).Select(x => $"at {x}");
        IEnumerable<string> formulas = FormulaNames(problem.Report.AtMinimum, final.Functions.Count);
        string[] bounds = BoundsColumn(times.Select(at => at.Minimum?.Value));
        TextTable table = TimedTable(title: null, [$"minimum of {symbol}", .. location, .. formulas, .. bounds]);

        foreach (Solution at in times)
        {
            if (at.Minimum is not { } minimum) continue;
            Estimate[] estimates = [minimum.Value, .. minimum.Location, .. minimum.Functions];
            AddTimedRow(table, at, [.. estimates.Select(Show), .. bounds.Select(_ => ShowBounds(minimum.Value))]);
        }
        return table;
    }

    /// <summary>The single figures of the field, of the quantum state and of the engine.</summary>
    private TextTable Figures()
    {
        var table = new TextTable(title: null);
        void Add(string name, object? value)
        {
            if (value is not null) table.Add(name, Show(value));
        }

        if (solution.Field is { } field)
            Add("field", $"{string.Join("×", field.Grid.Shape)} nodes, mean error {field.Error:0.0e0}");

        if (solution.Quantum is { } quantum)
        {
            Add("qubits", quantum.Qubits);
            Add("success probability", quantum.SuccessProbability);
            Add("log norm", quantum.LogNorm);
            Add("minimum from norm", quantum.MinimumFromNorm);
            Add("minimum from sum", quantum.MinimumFromSum);
            IEnumerable<string> names = FormulaNames(problem.Report.AtMinimum, quantum.Expectations.Count);
            foreach ((string name, Estimate mean) in names.Zip(quantum.Expectations)) Add($"⟨{name}⟩", mean);
            Add("fidelity", quantum.Fidelity);
        }

        foreach ((string name, object figure) in solution.Diagnostics)
            Add(name.Replace('_', ' '), TextFile.Excerpt(Show(figure), MaxDiagnosticLength));
        return table;
    }

    /// <summary>The reasons behind the codes that stand in place of numbers.</summary>
    private TextTable Reasons()
    {
        var table = new TextTable(title: null);
        IEnumerable<Estimate> missing = times.SelectMany(EstimatesOf).Where(estimate => estimate.Value is null);
        foreach (Estimate estimate in missing.DistinctBy(estimate => estimate.Code))
            table.Add($"{estimate.Code}:", estimate.Reason ?? "");
        return table;
    }

    /// <summary>A table whose first column is the time, if there are snapshots.</summary>
    private TextTable TimedTable(string? title, string[] headers) =>
        new(title, times.Length > 1 ? [HasClock ? "to go" : "t", .. headers] : headers);

    private void AddTimedRow(TextTable table, Solution at, string[] cells)
    {
        if (times.Length > 1) cells = [double.IsFinite(at.Time) ? Show(at.Time) : "steady", .. cells];
        table.Add(cells);
    }
}
