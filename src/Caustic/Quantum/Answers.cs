using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Numerics;
using Caustic.Problems;
using Caustic.Results;

namespace Caustic.Quantum;

/// <summary>
/// Makes a solution from experiments. Every number is theirs. Its error is their shot noise, plus a bias: the distance from the
/// yardstick of what the same experiment gives with exact probabilities.
/// </summary>
internal sealed class Answers(Job job, Yardstick yardstick, Experiments experiments)
{
    public const string Dark = "dark";

    private readonly Experiments exact = experiments.Protocol.Shots is null ? experiments : experiments.With(experiments.Protocol with { Shots = null });
    private readonly SchemeState scheme = yardstick.Scheme;
    private readonly Model model = job.Model;
    private readonly double nu = experiments.Estimators.Nu;
    private volatile bool missed;

    /// <param name="qubits">Of all registers.</param>
    /// <param name="logSquares">ln Σ u0² over the experiments' nodes.</param>
    public Solution Solution(int qubits, double logSquares)
    {
        var points = new PointResult[model.Points.Length];
        job.Workers.For(points.Length, i => points[i] = At(model.Points[i]));
        var (quantum, minimum) = Totals(qubits, logSquares);
        bool tolerable = !missed;
        Estimate[] covered = [.. points.SelectMany(point => point.Gradient.Prepend(point.Value)), quantum.MinimumFromNorm ?? quantum.LogNorm];
        Warn(covered, minimum, tolerable);
        return new Solution
        {
            Converged = tolerable && covered.All(estimate => estimate.Value is not null),
            Points = points,
            Minimum = minimum,
            Field = model.Report.Field ? Field() : null,
            Quantum = quantum,
            Evaluator = At,
        };
    }

    private static double Number(Estimate estimate) => estimate.Value ?? double.NaN;
    private static double[] Numbers(IEnumerable<Estimate> estimates) => [.. estimates.Select(Number)];
    private static Estimate Widened(Estimate measured, double bias) => measured.Value is { } value ? Estimate.Of(value, measured.Error + bias + 1e-15 * Math.Abs(value)) : measured;
    private static double Gap(double value, Estimate limit) => limit.Value is { } truth ? Math.Abs(value - truth) + limit.Error : double.PositiveInfinity;

    private Estimate Held(Estimate measured, double bias, double tolerance)
    {
        if (!(bias <= tolerance)) missed = true;
        return Widened(measured, bias);
    }

    private PointResult At(double[] x)
    {
        PointResult Without(Estimate none) => new(x, none, Array.ConvertAll(x, _ => none));
        if (!experiments.Register.Holds(x) || !yardstick.Register.Holds(x))
            return Without(Estimate.None("outside_register", "The point lies beyond the register's padding. Widen the box."));
        Grid point = PostSelectedState.Point(x);
        PointResult? limit = yardstick.Limit?.Evaluator(x);
        var (values, biases, roundings) = Values(point);
        if (double.IsNaN(biases[0]) || limit?.Value.Code == Estimate.Unreachable)
            return Without(limit?.Value.Code == Estimate.Unreachable ? limit.Value : TooDark(point));

        Estimate Counted(Estimate measured) => measured.Code != Estimators.NoShots ? measured : Estimate.None(Estimators.NoShots,
            $"No shot landed on this point. It would take about {Shots(exact.State.At(point)[0]):0.0e0} shots to reach the tolerance.");
        Estimate Slope(int k)
        {
            bool sizeOnly = nu > 0 && experiments.Protocol.Probe == ProbeBasis.Z;
            double Seen(double slope) => sizeOnly ? Math.Abs(slope) : slope;
            double slope = Number(exact.Gradient(x, k)), rounding = roundings[0] * Math.PI / yardstick.Register.Axes[k].Spacing;
            double bias = limit is null ? yardstick.Error(slope, state => Seen(Number(state.Experiments.Gradient(x, k)))) + rounding
                : Gap(slope, Estimate.Of(Seen(Number(limit.Gradient[k])), limit.Gradient[k].Error));

            // κ trades this bias against the shot noise, which no tolerance covers.
            Estimate measured = Counted(experiments.Gradient(x, k));
            return Held(measured, bias, job.GradientTolerance + measured.Error);
        }
        Estimate value = Held(Counted(experiments.Value(x)), limit is null ? biases[0] : Gap(values[0], limit.Value), job.Tolerance);
        return value.Value is null ? Without(value) : new PointResult(x, value, [.. x.Select((_, k) => Slope(k))]);
    }

    /// <summary>
    /// Values from exact probabilities, with their bias against the equation at this ν and the part of that which is rounding.
    /// The bias is NaN where it is dark: the amplitude is near rounding, or not well above its change with the ancilla and nodes.
    /// </summary>
    private (double[] Values, double[] Biases, double[] Roundings) Values(Grid points)
    {
        double[] values = Numbers(exact.Values(points)), amplitudes = scheme.Amplitudes(points);
        var known = new Dictionary<SchemeState, double[]>();
        double[] Of(SchemeState state) => known.TryGetValue(state, out double[]? own) ? own : known[state] = Numbers(state.Experiments.Values(points));
        double[] biases = yardstick.Errors(values, Of), inSpace = yardstick.Errors(values, Of, inSpaceOnly: true);
        double[] roundings = Array.ConvertAll(amplitudes, amplitude => scheme.Noise * scheme.Sensitivity(amplitude) / 2);
        for (int i = 0; i < values.Length; i++)
            biases[i] += nu > 0 && !(amplitudes[i] > scheme.Faintest && inSpace[i] < nu) ? double.NaN : roundings[i];
        return (values, biases, roundings);
    }

    private double Shots(double probability) => experiments.Estimators.ShotsFor(probability * experiments.Gain, job.Tolerance);

    private Estimate TooDark(Grid point)
    {
        double weight = Math.Exp(scheme.Experiments.Estimators.LogUnit - experiments.Estimators.LogUnit);
        double most = Math.Max(scheme.Faintest, scheme.Amplitudes(point)[0]);
        return Estimate.None(Dark, $"Too dark to see: the amplitude of u here, {most / scheme.Top:0e0} of its first peak or less, is not well above "
            + $"the emulation's own error, and would take some {Shots(most * most * weight):0e0} shots or more. "
            + "Use the grid engine, a larger viscosity, or finer settings where they are pinned.");
    }

    private (QuantumResult Quantum, MinimumResult? Minimum) Totals(int qubits, double logSquares)
    {
        static double LogZ(Experiments run) => run.Estimators.LogUnit + Number(run.LogSuccess) + run.Register.LogCellVolume;
        double length = Math.Sqrt(scheme.Experiments.Success), rounding = 2 * scheme.Noise / scheme.Top / length;
        bool seen = length > scheme.Faintest / scheme.Top && yardstick.Error(LogZ(exact), state => LogZ(state.Experiments), inSpaceOnly: true) < 1;
        Estimate dark = Estimate.None(Dark, "Post-selection succeeds too rarely to tell from the emulation's own error. "
            + "Use the grid engine, a shorter time or a larger viscosity, or finer settings where they are pinned.");
        Estimate Shown(Estimate estimate) => seen ? estimate : dark;

        double normBias = yardstick.Error(Number(exact.Estimators.LogNorm(exact.LogSuccess, logSquares)),
            state => Number(state.Experiments.Estimators.LogNorm(state.Experiments.LogSuccess, state.LogSquares)));
        var quantum = new QuantumResult(qubits, experiments.Positions.Success,
            Shown(Widened(experiments.Estimators.LogNorm(experiments.LogSuccess, logSquares), normBias + rounding)))
        {
            State = State(),
            Fidelity = Fidelity(),
        };
        if (nu == 0) return (quantum, null);

        PositionReadOut measured = experiments.ReadOut(SchemeState.Functions(job)), ideal = exact == experiments ? measured : exact.ReadOut(SchemeState.Functions(job));
        double bias = nu * (rounding + yardstick.Error(LogZ(exact), state => LogZ(state.Experiments)));
        double[] biases = yardstick.Errors(Numbers(ideal.Expectations), state => Numbers(state.ReadOut.Expectations));
        quantum = quantum with
        {
            MinimumFromNorm = Shown(Held(measured.MinimumFromNorm, bias, job.Tolerance)),
            MinimumFromSum = Shown(Widened(measured.MinimumFromSum, bias)),
            Expectations = [.. measured.Expectations.Select((mean, i) => Shown(Widened(mean, biases[i] + rounding)))],
        };
        return (quantum, seen ? Minimum(measured.Minimum, ideal.Minimum) : new(dark, [.. model.Domain.Lower.Select(_ => dark)], [.. biases.Select(_ => dark)]));
    }

    /// <summary>The biases are the gaps to the peak of the scheme's own density, or to the limit's minimum.</summary>
    private MinimumResult Minimum(MinimumResult measured, MinimumResult ideal)
    {
        PositionRegister register = yardstick.Register;
        int d = model.Dimension;
        var functions = Formulas.Tape.OfTimeAndPosition(model.AtMinimum, d);
        Estimate[] Flat(MinimumResult minimum) => [minimum.Value, .. minimum.Location, .. minimum.Functions];
        double[] values = Numbers(Flat(ideal));
        double Near(int i, double x) => i is 0 || i > d ? x : values[i] + register.Offset(i - 1, x, values[i]);
        double[] Of(SchemeState state)
        {
            double[] x = [.. state.Peak.Location.Select((c, k) => register.Fold(k, c))];
            return [Number(state.Experiments.Value(x)), .. x.Select((c, k) => Near(k + 1, c)), .. functions.Evaluate([model.Time, .. x])];
        }
        double[] biases = yardstick.Limit?.Minimum is { } limit
            ? [.. Flat(limit).Select((truth, i) => Gap(values[i], Estimate.Of(Near(i, Number(truth)), truth.Error)))]
            : yardstick.Errors(values, Of);
        Estimate[] all = [.. Flat(measured).Zip(Flat(ideal), biases).Select(each => each.Second.Value is null ? each.Second
            : Widened(each.First, each.Third + 1e-9 * (1 + Math.Abs(Number(each.Second)))))];
        return new MinimumResult(all[0], all[1..(d + 1)], all[(d + 1)..]);
    }

    private QuantumState State()
    {
        double[] u = experiments.State.Pure().Branches[0];
        double length = TensorPrimitives.Norm(u);
        return new QuantumState([.. experiments.Register.Axes.Select(axis => axis.Coordinates())], Array.ConvertAll(u, a => new Complex(a / length, 0)));
    }

    /// <summary>Against the scheme's u on the state's own nodes, stepped through time if the state had a clock.</summary>
    private double? Fidelity()
    {
        SchemeState stepped = scheme.Resolution.ClockNodes == 0 ? scheme : new(job, yardstick.Equation, scheme.Resolution with { ClockNodes = 0 });
        Grid nodes = experiments.Register.Grid;
        double[] u = nodes.Axes.SequenceEqual(yardstick.Register.Axes) ? stepped.State.Branches[0]
            : [.. stepped.State.Amplitudes(nodes).Select((a, node) => yardstick.Register.Holds(nodes.Point(node)) ? a : 0)];
        double fidelity = experiments.State.Mixed().Fidelity(new PostSelectedState(nodes.Axes, [u]));
        return double.IsFinite(fidelity) ? Math.Min(1, fidelity) : null;
    }

    private Field Field()
    {
        Domain domain = model.Domain;
        int[] nodes = [.. yardstick.Resolution.Cells.Select((cells, k) => job.FieldNodesOf(k) ?? job.NodesOf(k)
            ?? Math.Max(cells, model.Dimension < 3 ? 32 : 8) + (domain.BoundaryOf(k) == Boundary.Periodic ? 0 : 1))];
        Job.RequireMemory(nodes.Aggregate(400.0, (bytes, count) => bytes * count), "report.field_nodes", "Ask for fewer.");
        var grid = new Grid([.. nodes.Select((count, k) => domain.Axis(k, count))]);
        var (values, biases, _) = Values(grid);
        Estimate[] measured = exact == experiments ? [] : experiments.Values(grid);
        double[] shown = [.. values.Select((value, i) => double.IsNaN(biases[i]) ? double.NaN : measured is [] ? value : Number(measured[i]))];
        int[] lit = [.. Enumerable.Range(0, grid.Count).Where(i => !double.IsNaN(shown[i]))];
        if (lit.Length < grid.Count) job.Warn("dark_field", $"{grid.Count - lit.Length} of the field's {grid.Count} nodes are too dark to see, and hold NaN.");
        double error = lit.Where((_, i) => yardstick.Limit is null || i % (1 + lit.Length / 257) == 0).Select(i => (measured is [] ? 0 : measured[i].Error)
            + (yardstick.Limit is { } limit ? Gap(values[i], limit.Evaluator(grid.Point(i)).Value) : biases[i])).DefaultIfEmpty(double.PositiveInfinity).Average();
        return new Field(grid, shown, error);
    }

    private void Warn(Estimate[] covered, MinimumResult? minimum, bool tolerable)
    {
        if (!tolerable && job.Warnings.All(warning => warning.Code != "viscosity_bias"))
        {
            job.Warn("not_converged", "The tolerance is not met with the pinned settings, in memory and within "
                + $"max_seconds = {job.MaxSeconds:G3}. The errors say how good this answer is.");
        }
        if (covered.Any(estimate => estimate.Value is null))
            job.Warn(Dark, "Some quantities are too dark to see, and have a reason in place of a number.");
        if (minimum?.Location[0] is { Code: PositionReadOut.SeveralMinima, Reason: { } reason }) job.Warn(PositionReadOut.SeveralMinima, reason);
        if (nu > 0 && experiments.Protocol.Probe == ProbeBasis.Z)
            job.Warn("size_only", "The σz probe gives the size of each slope and not its sign, and its error is against that size.");
        if (nu == 0 && experiments.Protocol.Shots is not null)
            job.Warn("size_only", "Shots give the size of u and of its slopes, not their signs, and the errors are against those sizes.");
        if (scheme.Growth > 0 && !tolerable)
            job.Warn("ill_posed", "The flow is ill-posed: short waves grow fastest, so unless u0 is very smooth there is no solution to find.");
        if (model.Report.Hessian || model.Report.Trajectories)
            job.Warn("not_measured", "The quantum read-outs give no Hessian and no trajectory. Use the grid engine for those.");
    }
}
