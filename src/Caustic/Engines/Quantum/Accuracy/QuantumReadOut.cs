using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Makes a solution from experiments. Every number is theirs. Its error is their shot noise, plus a bias: the distance from the
/// yardstick of what the same experiment gives with exact probabilities.
/// </summary>
internal sealed class QuantumReadOut(Job job, ClassicalReference yardstick, Experiments experiments)
{
    public const string Dark = "dark";

    /// <summary>The nodes at which a field is compared with the viscosity solution, at most.</summary>
    private const int FieldSamples = 257;

    private readonly Experiments exact =
        experiments.Protocol.Shots is null ? experiments : experiments.With(experiments.Protocol with { Shots = null });

    private readonly ReferenceState scheme = yardstick.Scheme;
    private readonly Model model = job.Model;
    private readonly double nu = experiments.Estimators.Nu;

    /// <param name="qubits">Of all registers.</param>
    /// <param name="logSquares">ln Σ u0² over the experiments' nodes.</param>
    public Solution Solution(int qubits, double logSquares)
    {
        var points = new (PointResult Result, bool Tolerable)[model.Points.Length];
        job.Workers.For(points.Length, i => points[i] = At(model.Points[i]));
        var norm = new NormReadOut(job, yardstick, experiments, exact);
        var (quantum, minimum) = norm.Read(qubits, logSquares);

        bool tolerable = points.All(point => point.Tolerable)
            && (quantum.MinimumFromNorm?.Value is null || norm.MinimumBias <= job.Tolerance);
        bool complete = points.SelectMany(point => point.Result.Gradient.Append(point.Result.Value))
            .Append(quantum.MinimumFromNorm ?? quantum.LogNorm).All(estimate => estimate.Meets(double.MaxValue));
        Warn(tolerable, complete, minimum);
        return new Solution
        {
            Converged = tolerable && complete,
            Points = Array.ConvertAll(points, point => point.Result),
            Minimum = minimum,
            Field = model.Report.Field ? Field() : null,
            Quantum = quantum,
            Evaluator = x => At(x).Result,
        };
    }

    /// <summary>The answers at a point, and whether the biases of those that have a number are within the tolerances.</summary>
    private (PointResult Result, bool Tolerable) At(double[] x)
    {
        (PointResult, bool) Without(Estimate none) => (new(x, none, Array.ConvertAll(x, _ => none)), true);
        if (!experiments.Register.Holds(x) || !yardstick.Register.Holds(x))
            return Without(Estimate.None("outside_register", "The point lies beyond the register's padding. Widen the box."));
        PointResult? limit = yardstick.Limit?.Evaluator(x);
        if (limit?.Value.Code == Estimate.Unreachable) return Without(limit.Value);
        var (values, biases, roundings) = Values(PostSelectedState.Point(x));
        if (double.IsNaN(biases[0])) return Without(TooDark(x));
        Estimate value = Counted(experiments.Value(x), x);
        if (value.Value is null) return Without(value);

        double bias = limit?.Value.From(values[0]) ?? biases[0];
        (Estimate Measured, double Bias)[] slopes =
            [.. x.Select((_, k) => (Counted(experiments.Gradient(x, k), x), SlopeBias(x, k, limit?.Gradient[k], roundings[0])))];

        // κ trades a slope's bias against its shot noise, which no tolerance covers.
        return (new PointResult(x, value.WithBias(bias), Array.ConvertAll(slopes, slope => slope.Measured.WithBias(slope.Bias))),
            bias <= job.Tolerance && slopes.All(slope => slope.Bias <= job.GradientTolerance + slope.Measured.Error));
    }

    private double SlopeBias(double[] x, int axis, Estimate? limit, double valueRounding)
    {
        bool sizeOnly = nu > 0 && experiments.Protocol.Probe == ProbeBasis.Z;
        double Seen(Estimate slope) => sizeOnly ? Math.Abs(slope.Number()) : slope.Number();
        double slope = exact.Gradient(x, axis).Number();
        return limit is not null ? Estimate.Of(Seen(limit), limit.Error).From(slope)
            : yardstick.Error(slope, state => Seen(state.Experiments.Gradient(x, axis)))
                + valueRounding * Math.PI / yardstick.Register.Axes[axis].Spacing;
    }

    /// <summary>
    /// Values from exact probabilities, with their bias against the equation at this ν and the part of that which is rounding.
    /// The bias is NaN where it is dark: the amplitude is near rounding, or not well above its change with the ancilla and nodes.
    /// </summary>
    private (double[] Values, double[] Biases, double[] Roundings) Values(Grid points)
    {
        double[] values = exact.Values(points).Numbers(), amplitudes = scheme.Amplitudes(points);
        var known = new Dictionary<ReferenceState, double[]>();
        double[] Of(ReferenceState state) => known.GetValueOrDefault(state) ?? (known[state] = state.Experiments.Values(points).Numbers());
        double[] biases = yardstick.Errors(values, Of), inSpace = yardstick.Errors(values, Of, inSpaceOnly: true);
        double[] roundings = Array.ConvertAll(amplitudes, amplitude => scheme.Noise * scheme.Sensitivity(amplitude) / 2);
        for (int i = 0; i < values.Length; i++)
            biases[i] += nu > 0 && !(amplitudes[i] > scheme.Faintest && inSpace[i] < nu) ? double.NaN : roundings[i];
        return (values, biases, roundings);
    }

    private double Shots(double probability) => experiments.Estimators.ShotsFor(probability * experiments.Gain, job.Tolerance);

    /// <summary>Where no shot landed, says how many it would take.</summary>
    private Estimate Counted(Estimate measured, double[] x) => measured.Code != Estimators.NoShots ? measured : Estimate.None(measured.Code,
        $"Too few shots landed here. It would take about {Shots(exact.State.At(PostSelectedState.Point(x))[0]):0.0e0} shots "
        + "to reach the tolerance.");

    private Estimate TooDark(double[] x)
    {
        double weight = Math.Exp(scheme.Experiments.Estimators.LogUnit - experiments.Estimators.LogUnit);
        double most = Math.Max(scheme.Faintest, scheme.Amplitude(x));
        return Estimate.None(Dark, $"Too dark to see: u here, {most / scheme.Top:0e0} of its first peak or less, is not well above the "
            + $"emulation's own error, and would take at least {Shots(most * most * weight):0e0} shots. "
            + "Use the grid engine, a larger viscosity, or finer settings where they are pinned.");
    }

    private Field Field()
    {
        Domain domain = model.Domain;
        int[] nodes = [.. yardstick.Resolution.Cells.Select((cells, k) => job.FieldNodesOf(k) ?? job.NodesOf(k)
            ?? Math.Max(cells, model.Dimension < 3 ? 32 : 8) + Resolution.EndNodes(domain, k))];
        Budget.RequireMemory(nodes.Aggregate(400.0, (bytes, count) => bytes * count), "report.field_nodes", "Ask for fewer.");
        var grid = new Grid([.. nodes.Select((count, k) => domain.Axis(k, count))]);
        var (values, biases, _) = Values(grid);
        Estimate[]? sampled = exact == experiments ? null : experiments.Values(grid);
        double[] shown = [.. values.Select((value, i) => double.IsNaN(biases[i]) ? double.NaN : sampled?[i].Number() ?? value)];

        int[] lit = [.. Enumerable.Range(0, grid.Count).Where(i => !double.IsNaN(shown[i]))];
        if (lit.Length < grid.Count)
            job.Warn("dark_field", $"{grid.Count - lit.Length} of the field's {grid.Count} nodes are too dark to see, and hold NaN.");
        double Error(int i) => (sampled?[i].Error ?? 0) + (yardstick.Limit?.Evaluator(grid.Point(i)).Value.From(values[i]) ?? biases[i]);
        int stride = yardstick.Limit is null ? 1 : (1 + lit.Length / FieldSamples) | 1;
        return new Field(grid, shown, lit.Where((_, i) => i % stride == 0).Select(Error).DefaultIfEmpty(double.PositiveInfinity).Average());
    }

    private void Warn(bool tolerable, bool complete, MinimumResult? minimum)
    {
        if (!tolerable && job.Warnings.ToArray().All(warning => warning.Code != "viscosity_bias"))
        {
            job.Warn("not_converged", "The tolerance is not met with the pinned settings, in memory and within "
                + $"max_seconds = {job.Budget.MaxSeconds:G3}. The errors say how good this answer is.");
        }
        if (!tolerable && scheme.Growth > 0)
            job.Warn("ill_posed", "The flow is ill-posed: short waves grow fastest, so only a very smooth u0 has a solution.");
        if (!complete) job.Warn(Dark, "Some quantities are too dark to see, and have a reason in place of a number.");
        if (minimum?.Location[0] is { Code: PositionReadOut.SeveralMinima, Reason: { } reason })
            job.Warn(PositionReadOut.SeveralMinima, reason);
        if (nu > 0 && experiments.Protocol.Probe == ProbeBasis.Z)
            job.Warn("size_only", "The σz probe gives the size of each slope and not its sign, and its error is against that size.");
        if (nu == 0 && experiments.Protocol.Shots is not null)
            job.Warn("size_only", "Shots give the size of u and of its slopes, not their signs, and the errors are against those sizes.");
        if (model.Report.Hessian || model.Report.Trajectories)
            job.Warn("not_measured", "The quantum read-outs give no Hessian and no trajectory. Use the grid engine for those.");
    }
}
