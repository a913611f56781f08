using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// Turns a circuit's counts into answers, with the estimators of the emulated engines and the manifest's errors of the method.
/// </summary>
internal sealed class Decoder
{
    /// <summary>The read-outs of the minimum need a histogram of all the nodes.</summary>
    public const int MostNodes = 1 << 22;

    private const string Mismatch = "success_mismatch";

    private readonly Manifest manifest;
    private readonly Counts counts;
    private readonly Estimators estimators;
    private readonly PositionRegister register;
    private readonly HashSet<long> accepted;
    private readonly double shots, success;
    private readonly Estimate logSuccess;

    /// <summary>The share of the shots that succeeded at each node, with the probe at +1 and at −1.</summary>
    private readonly Dictionary<UInt128, (double Plus, double Minus)> shares = [];

    public Decoder(Manifest manifest, Counts counts, double? confidence = null)
    {
        (this.manifest, this.counts, accepted) = (manifest, counts, [.. manifest.SuccessOutcomes]);
        estimators = new Estimators(manifest.Nu, manifest.LogUnit, confidence ?? manifest.Setting("confidence") ?? 0.95);
        register = new PositionRegister(manifest.Domain, manifest.Axes);
        shots = counts.Shots ?? double.PositiveInfinity;
        UInt128 position = manifest.OutcomeOf([.. manifest.Axes.Select(axis => axis.Count - 1)]);
        foreach (var (outcome, share) in counts.Shares.Where(entry => Succeeds(entry.Key)).OrderBy(entry => entry.Key))
        {
            var (plus, minus) = shares.GetValueOrDefault(outcome & position);
            shares[outcome & position] = manifest.Probe is { } probe && (outcome >> probe.Qubit & 1) == 1
                ? (plus, minus + share) : (plus + share, minus);
            success += share;
        }
        Estimate? expected = manifest.SuccessProbability is { } probability ? Estimate.Of(Math.Log(probability), 0) : null;
        logSuccess = estimators.LogSuccess(new Outcomes([success], shots), manifest.Rounds, expected);
    }

    /// <summary>The quantities of a solution, under the names that a manifest's errors have.</summary>
    public static Dictionary<string, Estimate[]> Quantities(Solution solution, int? probeAxis) => new()
    {
        ["value"] = [.. solution.Points.Select(point => point.Value)],
        ["gradient"] = probeAxis is { } k ? [.. solution.Points.Select(point => point.Gradient[k])] : [],
        ["log_norm"] = [solution.Quantum!.LogNorm],
        ["minimum_from_norm"] = solution.Quantum.MinimumFromNorm is { } fromNorm ? [fromNorm] : [],
        ["expectations"] = [.. solution.Quantum.Expectations],
        ["minimum"] = solution.Minimum is { } least ? [least.Value] : [],
        ["location"] = [.. solution.Minimum?.Location ?? []],
        ["functions"] = [.. solution.Minimum?.Functions ?? []],
    };

    /// <param name="atNodes">Whether to answer at every node of the box, in place of the report's points.</param>
    public Solution Decode(bool atNodes = false)
    {
        if (atNodes && manifest.NodeCount > MostNodes)
            throw new ProblemException(null, $"The circuit has {manifest.NodeCount:G3} nodes, and at most {MostNodes} can be listed.");
        Grid? nodes = atNodes ? new Grid(manifest.BoxAxes) : null;
        PointResult[] points = nodes is null ? [.. manifest.Points.Select((x, i) => At(x, "", i))]
            : [.. Enumerable.Range(0, nodes.Count).Select(node => At(nodes.Point(node), "node_", node))];
        PositionReadOut? readOut = manifest is { Nu: > 0, Probe: null, NodeCount: <= MostNodes }
            ? new PositionReadOut(register, estimators, Histogram(), logSuccess,
            [.. manifest.AtMinimum.Select(function => function.Formula)]) : null;
        Estimate logNorm = manifest.LogSquares is { } squares ? estimators.LogNorm(logSuccess, squares)
            : Estimate.None("not_measured", "The manifest does not give the norm of u0.");
        Warning[] warnings = [.. Warnings(atNodes)];
        return new Solution
        {
            Engine = Engine.Circuit,
            Time = manifest.Time,
            Dimension = manifest.Axes.Length,
            Settings = new Dictionary<string, object>(manifest.Settings.Where(setting => setting.Key is not ("shots" or "confidence"))
                .Concat(counts.Shots is { } runs ? [new("shots", runs)] : []).Append(new("confidence", estimators.Confidence))),
            Converged = MeetsTolerance(points, atNodes) && !warnings.Any(warning => warning.Code == Mismatch),
            ErrorsAgainstScheme = manifest.ErrorsAgainstScheme,
            Warnings = warnings,
            Points = points,
            Minimum = readOut?.MinimumWithBias() is not { } least ? null : new MinimumResult(Widened("minimum", 0, least.Value),
                Widened("location", least.Location), Widened("functions", least.Functions)),
            Quantum = new QuantumResult(manifest.Qubits, success, Widened("log_norm", 0, logNorm))
            {
                MinimumFromNorm = readOut is null ? null : Widened("minimum_from_norm", 0, readOut.MinimumFromNorm),
                MinimumFromSum = readOut is null ? null : Widened("minimum_from_norm", 0, readOut.MinimumFromSum),
                Expectations = Widened("expectations", readOut?.Expectations ?? []),
            },
        };
    }

    private bool Succeeds(UInt128 outcome) => accepted.Contains(Counts.Read(outcome, manifest.SuccessQubits));

    /// <summary>
    /// As in a solve with a given number of shots, their noise is reported and not held to the tolerance. Nodes count as a field.
    /// </summary>
    private bool MeetsTolerance(PointResult[] points, bool atNodes)
    {
        Estimate[] estimates = [.. points.Select(point => manifest.Probe is { } probe ? point.Gradient[probe.Axis] : point.Value)];
        double[] errors = manifest.Errors.GetValueOrDefault((atNodes ? "node_" : "") + (manifest.Probe is null ? "value" : "gradient"), []);
        double tolerance = manifest.Setting(manifest.Probe is null ? "tolerance" : "gradient_tolerance") ?? double.MaxValue;
        return atNodes
            ? estimates.Any(estimate => estimate.Value is not null) && errors.Where(double.IsFinite).DefaultIfEmpty().Average() <= tolerance
            : success > 0 && estimates.All(estimate => estimate.Value is not null) && errors.All(error => error <= tolerance);
    }

    private PointResult At(double[] x, string prefix, int index)
    {
        var (plus, minus) = SharesAt(x);
        Estimate Shown(string name, Estimate estimate) =>
            !register.Holds(x) ? Estimate.None("outside_register", "The point lies beyond the circuit's nodes. Widen the box.")
            : estimate.Code == Estimators.NoShots ? Unseen(estimate) : Widened(prefix + name, index, estimate);
        return new PointResult(x, Shown("value", Value(plus, minus)), [.. x.Select((_, k) => manifest.Probe?.Axis == k
            ? Shown("gradient", Gradient(plus, minus))
            : Estimate.None("not_measured", "Each component of the gradient has its own experiment: gradient1, gradient2 and so on."))]);
    }

    private Estimate Value(double plus, double minus) =>
        estimators.Value(new Outcomes([plus + minus, Math.Max(0, success - plus - minus)], shots), 0, logSuccess);

    private Estimate Gradient(double plus, double minus) => manifest.Nu > 0
        ? estimators.Gradient(plus, minus, shots, manifest.Probe!.Kappa, manifest.Probe.Basis)
        : Estimators.Linear(Value(0, minus), 1 / manifest.Probe!.Kappa, 0);

    /// <summary>
    /// The shares of a node, or those that a shift would give between nodes. Amplitudes are interpolated, since each has the same
    /// noise whatever its size: the weights' squares add up to at most 1, so the point is as sure as a node.
    /// </summary>
    private (double Plus, double Minus) SharesAt(double[] x)
    {
        double[] places = [.. manifest.Axes.Select((axis, k) => axis.Locate(x[k]) % axis.Count + axis.Count)];
        var nearest = shares.GetValueOrDefault(manifest.OutcomeOf(Array.ConvertAll(places, place => (int)Math.Round(place))));
        if (nearest is (0, 0) || Array.TrueForAll(places, place => Math.Abs(place - Math.Round(place)) < 1e-7)) return nearest;

        double[][] weights = [.. places.Select((place, k) => Enumerable.Range(0, manifest.Axes[k].Count)
            .Select(node => Weight(Math.Abs(Math.IEEERemainder(place - node, manifest.Axes[k].Count)), manifest.Axes[k].Count)).ToArray())];
        double plus = 0, minus = 0;
        foreach (var (outcome, share) in shares)
        {
            double weight = 1;
            for (int k = 0; k < weights.Length; k++) weight *= weights[k][Counts.Read(outcome, manifest.Position[k])];
            (plus, minus) = (plus + weight * Math.Sqrt(share.Plus), minus + weight * Math.Sqrt(share.Minus));
        }
        return (Math.Pow(Math.Max(0, plus), 2), Math.Pow(Math.Max(0, minus), 2));
    }

    /// <summary>
    /// The Fourier series' weight at a distance in nodes; a cubic's where amplitudes change sign, since their sizes have kinks.
    /// </summary>
    private double Weight(double s, int nodes) => s < 1e-7 ? 1
        : manifest is { Nu: > 0, Probe: null or { Basis: ProbeBasis.X } } || nodes < 4 ? Fourier.Cardinal(s, nodes)
        : s < 1 ? (s + 1) * (s - 1) * (s - 2) / 2
        : s < 2 ? (1 - s) * (s - 2) * (s - 3) / 6 : 0;

    /// <summary>An outcome that was not seen is hardly likelier than one in all the shots.</summary>
    private Estimate Unseen(Estimate none) => counts.Shots is null ? none : Estimate.None(none.Code!,
        $"{none.Reason} It would take more than {estimators.ShotsFor(3 / shots, manifest.Setting("tolerance") ?? 1e-3):0.0e0}.");

    private Outcomes Histogram()
    {
        Grid grid = register.Grid;
        var histogram = new double[grid.Count];
        foreach (var (outcome, (plus, minus)) in shares)
            histogram[manifest.Position.Select((qubits, k) => Counts.Read(outcome, qubits) * grid.Strides[k]).Sum()] = plus + minus;
        return new Outcomes(histogram, shots);
    }

    private Estimate[] Widened(string name, IReadOnlyList<Estimate> estimates) =>
        [.. estimates.Select((estimate, i) => Widened(name, i, estimate))];

    private Estimate Widened(string name, int index, Estimate estimate) =>
        estimate.Value is not { } value || !manifest.Errors.TryGetValue(name, out double[]? errors) || index >= errors.Length ? estimate
        : double.IsFinite(errors[index]) ? Estimate.Of(value, estimate.Error + errors[index])
        : Estimate.None("dark",
        "The circuit's own error hides this quantity, whatever the number of shots. Write it with a smaller tolerance.");

    private IEnumerable<Warning> Warnings(bool atNodes)
    {
        yield return new Warning("device_noise", "The errors cover shots and the method. They do not cover a device's noise.");
        if (!manifest.Errors.ContainsKey(atNodes ? "node_value" : "value"))
            yield return new Warning("method_unchecked",
                "The circuit was too large to check here, so the method's error is unknown and left out.");
        if (counts.Shots is null)
            yield return new Warning("exact_probabilities", "The probabilities are taken as exact. If they come from shots, give --shots.");
        if (manifest.SuccessProbability is not { } before || manifest.Errors.Count == 0) yield break;

        double expected = before * Amplification.Gain(before, manifest.Rounds);
        double reversed = counts.Shares.Where(entry => Succeeds(Counts.Reverse(entry.Key, manifest.Qubits))).Sum(entry => entry.Value);
        bool Fits(double seen) => Math.Abs(seen - expected) <= 0.02 * expected + 5 * Math.Sqrt(expected / shots) + 2 / shots;
        if (Fits(success)) yield break;
        yield return new Warning(Mismatch, $"A share of {success:G3} passed post-selection, where {expected:G3} should. " + (Fits(reversed)
            ? "In the other bit order it would be right: check --bit-order."
            : "The counts may be noisy, filtered or from another circuit, and the answers are then wrong."));
    }
}
