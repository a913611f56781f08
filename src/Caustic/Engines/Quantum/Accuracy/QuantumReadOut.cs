using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Makes a solution from experiments. Every number is theirs. Its error is their shot noise, plus a
/// bias: the distance from the classical reference of what the same experiment gives with exact
/// probabilities.
/// </summary>
internal sealed class QuantumReadOut(Job job, ClassicalReference reference, Experiments experiments)
{
    /// <summary>
    /// The code of a quantity that is too faint to tell from the emulation's own error.
    /// </summary>
    public const string Dark = "dark";

    /// <summary>The nodes at which a field is compared with the viscosity solution, at most.</summary>
    private const int MaxComparedNodes = 257;

    /// <summary>
    /// A field has at least so many cells on an axis, however few the register needs.
    /// </summary>
    private const int MinFieldCells = 32, MinFieldCellsFromThreeDimensions = 8;

    /// <summary>Empirical: the memory of the estimates and checks at one node of a field.</summary>
    private const double BytesPerFieldNode = 400;

    private static readonly Estimate OutsideRegister =
        Estimate.None("outside_register", "The point lies beyond the register's padding. Widen the box.");

    private readonly Experiments exact =
        experiments.Protocol.Shots is null ? experiments : experiments.With(experiments.Protocol with { Shots = null });

    private readonly ReferenceState scheme = reference.Scheme;
    private readonly Model model = job.Model;
    private readonly ValueMap valueMap = experiments.Estimators.ValueMap;

    /// <summary>Whether the probe loses the sign of S's gradient.</summary>
    private bool ProbesSizeOnly => valueMap.IsColeHopf && experiments.Protocol.Probe == ProbeBasis.Z;

    /// <param name="qubits">Of all registers.</param>
    /// <param name="logSquares">ln Σ u0² over the experiments' nodes.</param>
    public Solution Solution(int qubits, double logSquares)
    {
        var answers = new PointAnswer[model.Points.Length];
        job.Workers.For(answers.Length, i => answers[i] = At(model.Points[i]));
        PointResult[] points = Array.ConvertAll(answers, answer => answer.Result);

        var norm = new NormReadOut(job, reference, experiments, exact);
        var (quantum, minimum) = norm.Read(qubits, logSquares);

        bool isMinimumTolerable = quantum.MinimumFromNorm?.Value is null || norm.IsTolerable;
        var (field, fieldBias) = model.Report.Field ? Field() : (null, 0);
        bool isRestTolerable = fieldBias <= job.Tolerance && answers.All(answer => answer.IsTolerable);
        bool isTolerable = isMinimumTolerable && isRestTolerable;

        static bool IsAnswered(Estimate estimate) => estimate.Meets(double.MaxValue);
        bool isComplete = (!reference.Monitored.HoldsNorm || IsAnswered(quantum.MinimumFromNorm ?? quantum.LogNorm))
            && points.All(point => IsAnswered(point.Value) && point.Gradient.All(IsAnswered));

        Warn(isTolerable, isComplete, minimum, onlyMinimumMisses: isRestTolerable && norm.OnlyMethodMisses);
        double experimentsRun = 1 + points.Length * (1.0 + model.Dimension) + (field?.Grid.Count ?? 0);
        var solution = new Solution
        {
            Converged = isTolerable && isComplete,
            Points = points,
            Minimum = minimum,
            Field = field,
            Quantum = quantum with
            {
                TotalShots = experiments.Protocol.Shots * (experimentsRun + norm.ExtraExperiments)
            },
            Evaluator = x => At(x).Result,
        };
        if (experiments.Protocol.Shots is not null) WarnOfShotNoise(job, solution);
        return solution;
    }

    public static void WarnOfDark(Job job) =>
        job.Warn(Dark, "Some quantities are too dark to see, and have a reason in place of a number.");

    public static void WarnOfDarkNodes(Job job, double[] values)
    {
        int dark = values.Count(double.IsNaN);
        if (dark > 0)
            job.Warn("dark_field", $"{dark} of the field's {values.Length} nodes are too dark to see, and hold NaN.");
    }

    /// <summary>The shots are the user's choice, so their noise is reported and is no failure.</summary>
    public static void WarnOfShotNoise(Job job, Solution solution)
    {
        static bool Misses(Estimate? estimate, double tolerance) =>
            estimate?.Value is not null && !estimate.Meets(tolerance);
        bool IsNoisy(PointResult point) => Misses(point.Value, job.Tolerance)
            || point.Gradient.Any(component => Misses(component, job.GradientTolerance));

        bool isNoisy = solution.Points.Any(IsNoisy) || Misses(solution.Minimum?.Value, job.Tolerance);
        if (!isNoisy && !(solution.Field?.Error > job.Tolerance)) return;
        job.Warn("shot_noise",
            $"The noise of {job.Options.Shots:0.#e0} shots leaves errors above the tolerance. It falls as 1/√shots.");
    }

    /// <summary>
    /// A field's nodes: those that were asked for, or else the register's own cells, if they are enough.
    /// </summary>
    public static Grid FieldGrid(Job job, int[] registerCells)
    {
        Domain domain = job.Model.Domain;
        int minCells = domain.Dimension < 3 ? MinFieldCells : MinFieldCellsFromThreeDimensions;
        int NodesAlong(int cells, int k) =>
            job.FieldNodesOf(k) ?? job.NodesOf(k) ?? Math.Max(cells, minCells) + Resolution.EndNodes(domain, k);

        int[] shape = [.. registerCells.Select(NodesAlong)];
        double bytes = shape.Aggregate(BytesPerFieldNode, (product, count) => product * count);
        Budget.RequireMemory(bytes, "report.field_nodes", "Ask for fewer.");
        return new Grid([.. shape.Select((count, k) => domain.Axis(k, count))]);
    }

    private PointAnswer At(double[] x)
    {
        PointAnswer Declined(Estimate reason) =>
            new(new PointResult(x, reason, Array.ConvertAll(x, _ => reason)), IsTolerable: true);

        if (!experiments.Register.Holds(x) || !reference.Register.Holds(x)) return Declined(OutsideRegister);

        PointResult? limit = reference.ViscositySolution?.Evaluator(x);
        if (limit?.Value.Code == Estimate.Unreachable) return Declined(limit.Value);

        ExactValue ideal = ExactValues(PostSelectedState.Point(x))[0];
        if (ideal.IsDark) return Declined(TooDark(x));

        Estimate value = WithShotsNeeded(experiments.Value(x), x);
        if (value.Value is null) return Declined(value);

        double valueBias = limit?.Value.MaxDistanceFrom(ideal.Value) ?? ideal.Bias;
        bool isTolerable = valueBias <= job.Tolerance;

        var gradient = new Estimate[x.Length];
        for (int k = 0; k < x.Length; k++)
        {
            Estimate measured = WithShotsNeeded(experiments.Gradient(x, k), x);
            double bias = GradientBias(x, k, limit?.Gradient[k], ideal.Rounding);
            gradient[k] = measured.WithBias(bias);

            // κ trades this bias against shot noise, which no tolerance covers.
            isTolerable &= bias <= job.GradientTolerance + measured.Error;
        }

        return new PointAnswer(new PointResult(x, value.WithBias(valueBias), gradient), isTolerable);
    }

    private double GradientBias(double[] x, int axis, Estimate? limit, double valueRounding)
    {
        double AsProbed(Estimate component) => ProbesSizeOnly ? Math.Abs(component.Number()) : component.Number();

        double ideal = exact.Gradient(x, axis).Number();
        if (limit is not null) return Estimate.Of(AsProbed(limit), limit.Error).MaxDistanceFrom(ideal);

        // Rounding has every wavenumber, up to π/Δx.
        double rounding = valueRounding * Math.PI / reference.Register.Axes[axis].Spacing;
        return reference.Error(ideal, state => AsProbed(state.Experiments.Gradient(x, axis))) + rounding;
    }

    private ExactValue[] ExactValues(Grid points)
    {
        var known = new Dictionary<ReferenceState, double[]>();
        double[] ValuesOf(ReferenceState state)
        {
            if (!known.ContainsKey(state)) known.Add(state, state.Experiments.Values(points).Numbers());
            return known[state];
        }

        double[] values = exact.Values(points).Numbers();
        double[] errors = reference.Errors(values, ValuesOf);
        double[] errorsInSpace = reference.Errors(values, ValuesOf, inSpaceOnly: true);
        double[] amplitudes = scheme.Amplitudes(points);

        var results = new ExactValue[values.Length];
        for (int i = 0; i < results.Length; i++)
        {
            // The amplitude must be well above rounding, and above its change with the ancilla and the nodes:
            // an error of ν in S is one of about half in u.
            bool isVisible = valueMap.IsIdentity
                || (amplitudes[i] > scheme.MinAmplitude && errorsInSpace[i] < valueMap.Nu);
            double rounding = scheme.RoundingError * scheme.Sensitivity(amplitudes[i]) / 2;
            results[i] = new ExactValue(values[i], isVisible ? errors[i] + rounding : double.NaN, rounding);
        }

        return results;
    }

    private double ShotsNeeded(double probability) =>
        experiments.Estimators.ShotsFor(probability * experiments.Gain, job.Tolerance);

    /// <summary>Where no shot landed, says how many it would take.</summary>
    private Estimate WithShotsNeeded(Estimate measured, double[] x)
    {
        if (measured.Code != Estimators.NoShots) return measured;

        double shots = ShotsNeeded(exact.State.At(PostSelectedState.Point(x))[0]);
        return Estimate.None(Estimators.NoShots,
            $"Too few shots landed here. It would take about {shots:0.0e0} shots to reach the tolerance.");
    }

    private Estimate TooDark(double[] x)
    {
        double maxAmplitude = Math.Max(scheme.MinAmplitude, scheme.Amplitude(x));
        double ancillaWeight = Math.Exp(scheme.Experiments.Estimators.LogUnit - experiments.Estimators.LogUnit);
        double shots = ShotsNeeded(maxAmplitude * maxAmplitude * ancillaWeight);
        return Estimate.None(Dark,
            $"Too dark to see: u here, {maxAmplitude / scheme.InitialPeak:0e0} of its first peak or less, is not well "
            + $"above the emulation's own error, and would take at least {shots:0e0} shots. "
            + "Use the grid engine, a larger viscosity, or finer settings where they are pinned.");
    }

    /// <summary>
    /// The values on a grid, with NaN where there is none, and the part of their mean error that is bias.
    /// </summary>
    private (Field? Field, double Bias) Field()
    {
        Grid grid = FieldGrid(job, reference.Resolution.Cells);
        ExactValue[] ideal = ExactValues(grid);
        Estimate[]? sampled = exact == experiments ? null : experiments.Values(grid);

        var values = new double[grid.Count];
        for (int node = 0; node < values.Length; node++)
            values[node] = ideal[node].IsDark ? double.NaN : sampled?[node].Number() ?? ideal[node].Value;

        int[] visible = [.. Enumerable.Range(0, grid.Count).Where(node => !double.IsNaN(values[node]))];
        WarnOfDarkNodes(job, values);
        if (visible.Length == 0) return (new Field(grid, values, double.PositiveInfinity), double.PositiveInfinity);

        double BiasAt(int node)
        {
            Estimate? limit = reference.ViscositySolution?.Evaluator(grid.Point(node)).Value;
            return limit?.MaxDistanceFrom(ideal[node].Value) ?? ideal[node].Bias;
        }

        // The viscosity solution is costly at each node. An odd stride does not keep to a few columns.
        int stride = reference.ViscositySolution is null ? 1 : (1 + visible.Length / MaxComparedNodes) | 1;
        int[] compared = [.. visible.Where((_, i) => i % stride == 0)];
        double bias = compared.Average(BiasAt);
        double noise = compared.Average(node => sampled?[node].Error ?? 0);
        return (new Field(grid, values, noise + bias), bias);
    }

    private void Warn(bool isTolerable, bool isComplete, MinimumResult? minimum, bool onlyMinimumMisses)
    {
        if (!isTolerable && !reference.HasViscosityBias)
        {
            string cause = onlyMinimumMisses
                ? "The minimum misses the tolerance: the peak of u is too far from a Gaussian for Laplace's method."
                : "The tolerance is not met with the pinned settings, in memory and within max_seconds.";
            job.Warn("not_converged", $"{cause} The errors say how good this answer is.");
        }

        if (!isTolerable && scheme.Growth > 0)
        {
            job.Warn("ill_posed",
                "The flow is ill-posed: short waves grow fastest, so only a very smooth u0 has a solution.");
        }

        if (!isComplete) WarnOfDark(job);

        if (minimum?.Location[0] is { Code: PositionReadOut.SeveralMinima, Reason: { } reason })
            job.Warn(PositionReadOut.SeveralMinima, reason);

        if (ProbesSizeOnly)
        {
            job.Warn("size_only",
                "The σz probe gives the size of each slope and not its sign, and its error is against that size.");
        }

        if (valueMap.IsIdentity && experiments.Protocol.Shots is not null)
        {
            job.Warn("size_only",
                "Shots give the size of u and of its slopes, not their signs, and the errors are against those sizes.");
        }

        if (model.Report.Hessian || model.Report.Trajectories)
        {
            job.Warn("not_measured",
                "The quantum read-outs give no Hessian and no trajectory. Use the grid engine for those.");
        }
    }

    /// <summary>
    /// The answers at a point, and whether the biases of those that have a number are tolerable.
    /// </summary>
    private sealed record PointAnswer(PointResult Result, bool IsTolerable);

    /// <summary>A value from exact probabilities.</summary>
    /// <param name="Value">NaN if there is none.</param>
    /// <param name="Bias">Against the equation at this ν; NaN where it is too dark to tell.</param>
    /// <param name="Rounding">The part of the bias that is rounding.</param>
    private readonly record struct ExactValue(double Value, double Bias, double Rounding)
    {
        public bool IsDark => double.IsNaN(Bias);
    }
}
