using System.Collections.ObjectModel;
using Caustic.Solving;
using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;

namespace Caustic.Studies.Calibration;

/// <summary>
/// A drawn problem, key by key as its file has it. In its formulas a bare x or p is the whole vector, and the axes are
/// x1, x2, …, so that a <see cref="Similarity"/> can change the variables.
/// </summary>
/// <param name="Hamiltonian">H.</param>
/// <param name="Time">The final time, or <see cref="Problem.Steady"/>.</param>
/// <param name="Points">Where it is judged.</param>
internal sealed record ProblemText(string Hamiltonian, double Time, double[][] Points)
{
    public int Dimension => Points[0].Length;

    /// <summary>The initial data are one of this, a region and sources.</summary>
    public string? Initial { get; init; }
    public string? Region { get; init; }
    public double[][] Sources { get; init; } = [];
    public bool IsSigned { get; init; }

    /// <summary>Whether each source is solved apart. The last is then judged.</summary>
    public bool IsEach { get; init; }

    /// <summary>The value of k in the formulas, whose sensitivity is asked for.</summary>
    public double? Parameter { get; init; }
    public bool HasOrigins { get; init; }

    /// <summary>The coefficients' lines of a [parabolic] table, which then stands in place of H.</summary>
    public string? Parabolic { get; init; }

    /// <summary>The same for a [control] table.</summary>
    public string? Control { get; init; }

    /// <summary>None, or one for each axis.</summary>
    public double[] Viscosity { get; init; } = [];
    public string? Floor { get; init; }
    public string? Ceiling { get; init; }

    /// <summary>Without a box, the corners only say how large the problem is.</summary>
    public bool HasBox { get; init; } = true;
    public double[] Lower { get; init; } = [.. Points[0].Select(_ => -1.0)];
    public double[] Upper { get; init; } = [.. Points[0].Select(_ => 1.0)];
    public Boundary[] Boundaries { get; init; } = [.. Points[0].Select(_ => Boundary.Open)];
    public string? Obstacle { get; init; }

    /// <summary>Tables over the box, by their names in the formulas.</summary>
    public IReadOnlyDictionary<string, NumericArray> Arrays { get; init; } =
        ReadOnlyDictionary<string, NumericArray>.Empty;

    /// <summary>Whether their samples are the values of whole cells.</summary>
    public bool ArraysHaveCells { get; init; }

    /// <summary>Earlier times. The last of them is then judged.</summary>
    public double[] Snapshots { get; init; } = [];

    public bool HasField { get; init; }
    public int? FieldNodes { get; init; }

    public Engine Engine { get; init; }
    public double Tolerance { get; init; } = Job.DefaultTolerance;

    /// <summary>The further lines of [method].</summary>
    public string Method { get; init; } = "";

    public bool IsSteady => double.IsPositiveInfinity(Time);

    public ProblemText WithSetting(FormattableString line) => this with { Method = Method + Invariant(line) + "\n" };

    public ProblemText WithBoundary(Boundary boundary) =>
        this with { Boundaries = [.. Boundaries.Select(_ => boundary)] };

    /// <summary>The text of its problem file, which names the files of <see cref="ArrayFiles"/>.</summary>
    public string ToFile(string stem)
    {
        string note = HasField ? "# Its field is judged too, so solve it with --field.\n" : "";
        string cells = ArraysHaveCells ? ", cells = true" : "";
        IEnumerable<string> arrays =
            Arrays.Keys.Select(name => $"{name} = {{ file = \"{stem}-{name}.csv\"{cells} }}\n");
        string data = Arrays.Count == 0 ? "" : $"[data]\n{string.Concat(arrays)}\n";
        return note + data + Tables();
    }

    /// <summary>The name and the text of a file for each array.</summary>
    public IEnumerable<(string Name, string Text)> ArrayFiles(string stem) =>
        Arrays.Select(array => ($"{stem}-{array.Key}.csv", Csv(array.Value)));

    /// <summary>What reading those files would give, with no need to write them.</summary>
    public (Problem Problem, SolveOptions Options) Read()
    {
        var file = ProblemFile.Parse(Tables());
        Problem problem = file.Problem with
        {
            Data = Arrays.ToDictionary(
                array => array.Key, array => new SampledData(array.Value) { Cells = ArraysHaveCells }),
            Report = file.Problem.Report with { Field = HasField },
        };
        return (problem, file.Options);
    }

    private static string FormulaLine(string key, string? formula) => formula is null ? "" : $"{key} = \"{formula}\"\n";

    private string Tables() =>
        $"{ParameterTable()}{EquationTable()}\n{DomainTable()}\n{ReportTable()}\n{MethodTable()}";

    private string ParameterTable() => Parameter is null ? "" : Invariant($"[parameters]\nk = {Parameter}\n\n");

    private string EquationTable()
    {
        string table = (Parabolic, Control) switch
        {
            (not null, _) => "[parabolic]\n" + Parabolic,
            (_, not null) => "[control]\n" + Control,
            _ => "[equation]\n" + FormulaLine("hamiltonian", Hamiltonian),
        };
        table += FormulaLine("initial", Initial);
        string signed = IsSigned ? ", signed = true" : "";
        string each = IsEach ? ", each = true" : "";
        if (Region is not null) table += $"initial = {{ region = \"{Region}\"{signed} }}\n";
        if (Sources.Length > 0) table += $"initial = {{ sources = {Rows(Sources)}{each} }}\n";
        table += IsSteady ? "time = \"steady\"\n" : Invariant($"time = {Time}\n");
        if (Viscosity.Length > 0) table += $"viscosity = {List(Viscosity)}\n";
        return table + FormulaLine("floor", Floor) + FormulaLine("ceiling", Ceiling);
    }

    private string DomainTable()
    {
        if (!HasBox) return $"[domain]\ndimension = {Dimension}\n";
        string boundaries = string.Join(", ", Boundaries.Select(boundary => $"\"{BoundaryWord(boundary)}\""));
        return $"[domain]\nlower = {List(Lower)}\nupper = {List(Upper)}\nboundary = [{boundaries}]\n"
            + FormulaLine("obstacle", Obstacle);
    }

    private static string BoundaryWord(Boundary boundary) => boundary switch
    {
        Boundary.Periodic => "periodic",
        Boundary.Reflecting => "reflecting",
        Boundary.Absorbing => "absorbing",
        _ => "open",
    };

    private string ReportTable() =>
        $"[report]\npoints = {Rows(Points)}\n" + (FieldNodes is null ? "" : $"field_nodes = {FieldNodes}\n")
        + (Snapshots.Length == 0 ? "" : $"times = {List(Snapshots)}\n")
        + (HasOrigins ? "origin = true\n" : "") + (Parameter is null ? "" : "sensitivity = [\"k\"]\n");

    private string MethodTable() =>
        Invariant($"[method]\nengine = \"{Settings.Word(Engine)}\"\ntolerance = {Tolerance}\n{Method}");
}
