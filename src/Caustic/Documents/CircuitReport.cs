using System.Globalization;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Ladder.Devices;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic;

/// <summary>What <c>caustic circuit</c> makes: the gates and the manifest of one experiment.</summary>
public sealed class CircuitReport
{
    private CircuitReport(CircuitExport export, RungCircuit? rung, Warning[] warnings)
    {
        Export = export;
        Rung = rung;
        Warnings = warnings;
    }

    /// <summary>False if exact probabilities are known to miss the tolerance.</summary>
    public bool Converged => Export.Converged;

    /// <summary>What the user should know about this circuit.</summary>
    public IReadOnlyList<Warning> Warnings { get; }

    /// <summary>For a rung of the ladder, the shots that it should be given; otherwise null.</summary>
    public long? Shots => Rung?.Manifest.Shots;

    internal CircuitExport Export { get; }
    internal RungCircuit? Rung { get; }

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
            circuit ??= new CircuitOptions();
            int? probeAxis = ProbeAxisOf(circuit.Experiment, job.Model.Dimension);
            double[]? point = circuit.Point is { } number ? PointOf(number, job.Model.Points) : null;

            string name = file.Inputs is [var path, ..] ? Path.GetFileName(path) : "(code)";
            RungCircuit? rung = circuit.Rung || circuit.After is not null
                ? RungCircuit.After(LadderOf(circuit, job, point), job, name)
                : null;
            CircuitExport export = rung?.Export ?? CircuitExport.Of(job, name, probeAxis, point);
            return new CircuitReport(export.In(circuit.Format), rung, job.Warnings.ToArray());
        });
    }

    /// <summary>Writes the circuit, in the dialect of OpenQASM that was asked for.</summary>
    public void Write(TextWriter writer, CancellationToken cancellation = default) =>
        Export.Write(writer, cancellation);

    /// <summary>The manifest, which <c>caustic circuit --json</c> prints, and which decoding needs.</summary>
    public string ToJson() => Json.Text(Document());

    internal Dictionary<string, object?> Document()
    {
        Dictionary<string, object?> document = ManifestFile.Document(Export.Manifest);
        if (Rung is null) return document;

        document["rung"] = ManifestLadder.Document(Rung.Manifest);
        document["ladder"] = ManifestLadder.Document(Rung.Manifest.Record, Rung.Request);
        return document;
    }

    /// <summary>What has been measured so far of the ladder that is begun or gone on with.</summary>
    private static LadderRecord LadderOf(CircuitOptions circuit, Job job, double[]? point)
    {
        ProblemException.Require(circuit.Experiment is null, "--experiment",
            "The ladder takes a rung's experiments in turn. Leave the flag out.");
        if (circuit.After is { } decoded)
        {
            LadderRecord record = ManifestLadder.ParseRecord(decoded, circuit.AfterPath);
            ProblemException.Require(point is null || point.SequenceEqual(record.Point), "--point",
                "That ladder was begun at another point. Leave the flag out, or begin again with --rung alone.");
            return record;
        }

        double[][] points = job.Model.Points;
        ProblemException.Require(point is not null || points.Length == 1, "--point",
            $"A ladder is for one point, and the report has {points.Length}. Give the number of one, from 1.");
        return RungCircuit.Start(job, point ?? points[0]);
    }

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
