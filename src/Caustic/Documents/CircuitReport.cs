using System.Globalization;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Documents;

/// <summary>What <c>circuit</c> makes: the gates and the manifest of one experiment.</summary>
internal sealed record CircuitReport(CircuitExport Export, Warning[] Warnings)
{
    /// <param name="file">The problem. It goes to the circuit engine, whichever engine it names.</param>
    /// <param name="experiment">"position", which null stands for too, or "gradient1", "gradient2" and so on.</param>
    /// <param name="pointNumber">The report's point to shift onto a node, counted from 1.</param>
    /// <param name="progress">Hears of the search for the settings.</param>
    /// <param name="cancellation">Stops that search.</param>
    public static CircuitReport Run(
        ProblemFile file,
        string? experiment = null,
        int? pointNumber = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        return SourceMap.Locating(file.Problem.Source, () =>
        {
            SolveOptions options = file.Options with { Engine = Engine.Circuit };
            Job job = Solver.Prepare(file.Problem, options, progress, cancellation);
            int? probeAxis = ProbeAxisOf(experiment, job.Model.Dimension);
            double[]? point = pointNumber is { } number ? PointOf(number, job.Model.Points) : null;

            CircuitExport export = CircuitExport.Of(job, Path.GetFileName(file.Inputs[0]), probeAxis, point);
            return new CircuitReport(export, job.Warnings.ToArray());
        });
    }

    /// <summary>The manifest, which <c>circuit --json</c> prints.</summary>
    public Dictionary<string, object?> Document() => ManifestFile.Document(Export.Manifest);

    /// <summary>Counted from 0; null for the position experiment.</summary>
    private static int? ProbeAxisOf(string? experiment, int dimension)
    {
        const string Prefix = "gradient";
        string name = experiment?.Trim().ToLowerInvariant() ?? "position";
        if (name == "position") return null;

        string digits = name.StartsWith(Prefix, StringComparison.Ordinal) ? name[Prefix.Length..] : "";
        bool isNumber = int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int axis);
        if (isNumber && axis >= 1 && axis <= dimension) return axis - 1;

        string gradients = dimension > 1 ? $"gradient1 to gradient{dimension}" : "gradient1";
        throw new ProblemException("--experiment", $"It is '{experiment}'. Give position or {gradients}.");
    }

    private static double[] PointOf(int number, double[][] points)
    {
        if (number >= 1 && number <= points.Length) return points[number - 1];
        throw new ProblemException(
            "--point", $"It is {number}, but the report has {points.Length} points. Give the number of one, from 1.");
    }
}
