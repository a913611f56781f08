using System.Globalization;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic;

/// <summary>What <c>caustic circuit</c> makes: the gates and the manifest of one experiment.</summary>
public sealed class CircuitReport
{
    private CircuitReport(CircuitExport export, Warning[] warnings) => (Export, Warnings) = (export, warnings);

    /// <summary>False if exact probabilities are known to miss the tolerance.</summary>
    public bool Converged => Export.Converged;

    /// <summary>What the user should know about this circuit.</summary>
    public IReadOnlyList<Warning> Warnings { get; }

    internal CircuitExport Export { get; }

    /// <summary>Chooses the settings that are not pinned, and builds the circuit.</summary>
    /// <param name="file">The problem. It goes to the circuit engine, whichever engine it names.</param>
    /// <param name="circuit">By default, the experiment that measures position.</param>
    /// <param name="progress">Hears of the search for the settings.</param>
    /// <param name="cancellation">Stops that search.</param>
    /// <exception cref="ProblemException">The problem has no such circuit.</exception>
    public static CircuitReport Run(
        ProblemFile file,
        CircuitOptions? circuit = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        return SourceMap.Locating(file.Problem.Source, () =>
        {
            SolveOptions options = file.Options with { Engine = Engine.Circuit };
            Job job = Solver.Prepare(file.Problem, options, progress, cancellation);
            int? probeAxis = ProbeAxisOf(circuit?.Experiment, job.Model.Dimension);
            double[]? point = circuit?.Point is { } number ? PointOf(number, job.Model.Points) : null;

            string name = file.Inputs is [var path, ..] ? Path.GetFileName(path) : "(code)";
            CircuitExport export = CircuitExport.Of(job, name, probeAxis, point);
            return new CircuitReport(export, job.Warnings.ToArray());
        });
    }

    /// <summary>Writes the circuit as OpenQASM 3.</summary>
    public void Write(TextWriter writer, CancellationToken cancellation = default) =>
        Qasm.Write(writer, Export.Gates, Export.Manifest.Qubits, cancellation);

    /// <summary>The manifest, which <c>caustic circuit --json</c> prints, and which decoding needs.</summary>
    public string ToJson() => Json.Text(Document());

    internal Dictionary<string, object?> Document() => ManifestFile.Document(Export.Manifest);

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
