using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// Turns a circuit's counts into answers, with the estimators of the emulated engines and the manifest's errors of the
/// method.
/// </summary>
internal sealed class Decoder
{
    /// <summary>The code of the warning that counts pass post-selection at the wrong rate.</summary>
    public const string Mismatch = "success_mismatch";

    /// <summary>The read-outs of the minimum need a histogram of all the nodes.</summary>
    public const int MaxNodes = 1 << 22;

    /// <summary>
    /// Empirical: how far the successes may be from the expected ones, as a fraction of them, in standard deviations
    /// and in shots. The three add up.
    /// </summary>
    private const double MismatchFraction = 0.02, MismatchDeviations = 5, MismatchShots = 2;

    /// <summary>The rule of three: an outcome that n shots never gave is, at 95%, less likely than 3/n.</summary>
    private const double UnseenHits = 3;

    private const string NotMeasured = "not_measured";

    private readonly Manifest manifest;
    private readonly Counts counts;
    private readonly NodeCounts nodeCounts;
    private readonly Estimators estimators;
    private readonly PositionRegister register;
    private readonly Estimate logSuccess;

    public Decoder(Manifest manifest, Counts counts, double? confidence = null)
    {
        this.manifest = manifest;
        this.counts = counts;
        nodeCounts = new NodeCounts(manifest, counts);
        register = new PositionRegister(manifest.Domain, manifest.Axes);
        confidence ??= manifest.Setting("confidence");
        var valueMap = ValueMap.FromRecordedNu(manifest.Nu);
        estimators = new Estimators(valueMap, manifest.LogUnit, confidence ?? Job.DefaultConfidence);

        Estimate? expected = manifest.SuccessProbability is { } chance ? Estimate.Of(Math.Log(chance), 0) : null;
        logSuccess = estimators.LogSuccess(new Outcomes([Success], Shots), manifest.Rounds, expected);
    }

    private double Success => nodeCounts.Success;

    /// <summary>+∞ for exact probabilities.</summary>
    private double Shots => counts.Shots ?? double.PositiveInfinity;

    /// <summary>The quantities of a solution, under the names that a manifest's errors have.</summary>
    public static Dictionary<string, Estimate[]> Quantities(Solution solution, int? probeAxis) => new()
    {
        ["value"] = [.. solution.Points.Select(point => point.Value)],
        ["gradient"] = probeAxis is { } k ? [.. solution.Points.Select(point => point.Gradient[k])] : [],
        ["log_norm"] = [solution.Quantum!.LogNorm],
        ["minimum_from_norm"] = solution.Quantum.MinimumFromNorm is { } fromNorm ? [fromNorm] : [],
        ["expectations"] = [.. solution.Quantum.Expectations],
        ["minimum"] = solution.Minimum is { } minimum ? [minimum.Value] : [],
        ["location"] = [.. solution.Minimum?.Location ?? []],
        ["functions"] = [.. solution.Minimum?.Functions ?? []],
    };

    /// <param name="atNodes">Whether to answer at every node of the box, in place of the report's points.</param>
    public Solution Decode(bool atNodes = false)
    {
        PointResult[] points = atNodes ? AtNodes() : [.. manifest.Points.Select((x, i) => At(x, "", i))];
        PositionReadOut? readOut = ReadOutOfPositions();
        Warning[] warnings = [.. Warnings(atNodes)];
        return new Solution
        {
            Engine = Engine.Circuit,
            Time = manifest.Time,
            Dimension = manifest.Axes.Length,
            Settings = SettingsUsed(),
            Converged = MeetsTolerance(points, atNodes) && !warnings.Any(warning => warning.Code == Mismatch),
            ErrorsAgainstScheme = manifest.ErrorsAgainstScheme,
            Warnings = warnings,
            Points = points,
            Minimum = readOut?.MinimumWithBias() is { } minimum ? WithMethodError(minimum) : null,
            Quantum = QuantumResultOf(readOut),
        };
    }

    /// <summary>The share of all shots that passed post-selection and landed on a point.</summary>
    public double ShareAt(double[] x)
    {
        var (plus, minus) = nodeCounts.At(x);
        return plus + minus;
    }

    private PointResult[] AtNodes()
    {
        if (manifest.NodeCount > MaxNodes)
        {
            throw new ProblemException(null,
                $"The circuit has {manifest.NodeCount:G3} nodes, and at most {MaxNodes} can be listed.");
        }
        var nodes = new Grid(manifest.BoxAxes);
        return [.. Enumerable.Range(0, nodes.Count).Select(node => At(nodes.Point(node), "node_", node))];
    }

    /// <summary>Null where there is no minimum to read, or too many nodes to read it from.</summary>
    private PositionReadOut? ReadOutOfPositions()
    {
        if (manifest.IsParabolic || manifest.Probe is not null || manifest.NodeCount > MaxNodes) return null;
        var histogram = new Outcomes(nodeCounts.Histogram(register.Grid), Shots);
        Expr[] functions = [.. manifest.AtMinimum.Select(function => function.Formula)];
        return new PositionReadOut(register, estimators, histogram, logSuccess, functions);
    }

    private QuantumResult QuantumResultOf(PositionReadOut? readOut)
    {
        Estimate logNorm = manifest.LogSquares is { } squares
            ? estimators.LogNorm(logSuccess, squares)
            : Estimate.None(NotMeasured, "The manifest does not give the norm of u0.");
        var result = new QuantumResult(manifest.Qubits, Success, WithMethodError("log_norm", 0, logNorm));
        return readOut is null ? result : result with
        {
            MinimumFromNorm = WithMethodError("minimum_from_norm", 0, readOut.MinimumFromNorm),
            MinimumFromSum = WithMethodError("minimum_from_norm", 0, readOut.MinimumFromSum),
            Expectations = WithMethodError("expectations", readOut.Expectations),
        };
    }

    /// <summary>The manifest's, with the shots and the confidence of this decoding.</summary>
    private Dictionary<string, object> SettingsUsed()
    {
        var settings = manifest.Settings.Where(setting => setting.Key is not ("shots" or "confidence")).ToDictionary();
        if (counts.Shots is { } shots) settings["shots"] = shots;
        settings["confidence"] = estimators.Confidence;
        return settings;
    }

    /// <summary>
    /// As in a solve with a given number of shots, their noise is reported and not held to the tolerance. Nodes count
    /// as a field, whose mean error is held.
    /// </summary>
    private bool MeetsTolerance(PointResult[] points, bool atNodes)
    {
        var (quantity, toleranceKey) = manifest.Probe is null
            ? ("value", "tolerance")
            : ("gradient", "gradient_tolerance");
        double tolerance = manifest.Setting(toleranceKey) ?? double.MaxValue;
        double[] errors = manifest.Errors.GetValueOrDefault(atNodes ? $"node_{quantity}" : quantity, []);
        bool HasNumber(PointResult point) =>
            (manifest.Probe is { } probe ? point.Gradient[probe.Axis] : point.Value).Value is not null;

        if (atNodes)
            return points.Any(HasNumber) && errors.Where(double.IsFinite).DefaultIfEmpty().Average() <= tolerance;
        return Success > 0 && points.All(HasNumber) && errors.All(error => error <= tolerance);
    }

    /// <summary>The prefix and the index find the point's errors in the manifest.</summary>
    private PointResult At(double[] x, string prefix, int index)
    {
        var (plus, minus) = nodeCounts.At(x);
        Estimate Shown(string name, Estimate estimate)
        {
            if (!register.Holds(x))
                return Estimate.None("outside_register", "The point lies beyond the circuit's nodes. Widen the box.");
            return estimate.Code == Estimators.NoShots
                ? Unseen(estimate)
                : WithMethodError(prefix + name, index, estimate);
        }

        var unmeasured = Estimate.None(NotMeasured,
            "Each component of the gradient has its own experiment: gradient1, gradient2 and so on.");
        Estimate[] gradient = [.. x.Select(_ => unmeasured)];
        if (manifest.Probe is { } probe) gradient[probe.Axis] = Shown("gradient", Gradient(probe, plus, minus));
        return new PointResult(x, Shown("value", Value(plus, minus)), gradient);
    }

    private Estimate Value(double plus, double minus)
    {
        double elsewhere = Math.Max(0, Success - plus - minus);
        return estimators.Value(new Outcomes([plus + minus, elsewhere], Shots), 0, logSuccess);
    }

    /// <summary>For a parabolic equation the probe's outcome −1 carries κ·∂u.</summary>
    private Estimate Gradient(ManifestProbe probe, double plus, double minus) => manifest.IsParabolic
        ? Estimators.Linear(Value(0, minus), 1 / probe.Kappa, 0)
        : estimators.Gradient(plus, minus, Shots, probe.Kappa, probe.Basis);

    /// <summary>Says how many shots an outcome that was never seen would take at least.</summary>
    private Estimate Unseen(Estimate none)
    {
        if (counts.Shots is null) return none;
        double tolerance = manifest.Setting("tolerance") ?? Job.DefaultTolerance;
        double needed = estimators.ShotsFor(UnseenHits / Shots, tolerance);
        return Estimate.None(none.Code!, $"{none.Reason} It would take more than {needed:0.0e0}.");
    }

    private MinimumResult WithMethodError(MinimumResult minimum) => new(
        WithMethodError("minimum", 0, minimum.Value),
        WithMethodError("location", minimum.Location),
        WithMethodError("functions", minimum.Functions));

    private Estimate[] WithMethodError(string name, IReadOnlyList<Estimate> estimates) =>
        [.. estimates.Select((estimate, i) => WithMethodError(name, i, estimate))];

    private Estimate WithMethodError(string name, int index, Estimate estimate)
    {
        double[] errors = manifest.Errors.GetValueOrDefault(name, []);
        if (estimate.Value is null || index >= errors.Length) return estimate;
        if (double.IsFinite(errors[index])) return estimate.Widened(errors[index]);
        return Estimate.None("dark",
            "The circuit's own error hides this quantity, whatever the number of shots. Write it with a smaller "
            + "tolerance.");
    }

    private IEnumerable<Warning> Warnings(bool atNodes)
    {
        yield return new("device_noise", "The errors cover shots and the method. They do not cover a device's noise.");
        if (!manifest.Errors.ContainsKey(atNodes ? "node_value" : "value"))
        {
            yield return new("method_unchecked",
                "The circuit was too large to check here, so the method's error is unknown and left out.");
        }
        if (counts.Shots is null)
        {
            yield return new("exact_probabilities",
                "The probabilities are taken as exact. If they come from shots, give --shots.");
        }
        if (SuccessMismatch() is { } mismatch) yield return mismatch;
    }

    /// <summary>
    /// Counts from another circuit, or in the other bit order, pass post-selection at the wrong rate.
    /// </summary>
    private Warning? SuccessMismatch()
    {
        if (manifest.SuccessProbability is not { } unamplified || manifest.Errors.Count == 0) return null;
        double expected = unamplified * Amplification.Gain(unamplified, manifest.Rounds);
        double allowed =
            MismatchFraction * expected + MismatchDeviations * Math.Sqrt(expected / Shots) + MismatchShots / Shots;
        if (Math.Abs(Success - expected) <= allowed) return null;

        double reversed = counts.Fractions
            .Where(entry => nodeCounts.Succeeds(Counts.Reverse(entry.Key, manifest.Qubits)))
            .Sum(entry => entry.Value);
        string cause = Math.Abs(reversed - expected) <= allowed
            ? "In the other bit order it would be right: check --bit-order."
            : "The counts may be noisy, filtered or from another circuit, and the answers are then wrong.";
        return new(Mismatch, $"A share of {Success:G3} passed post-selection, where {expected:G3} should. {cause}");
    }
}
