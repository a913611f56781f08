using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The part of <see cref="QuantumReadOut"/> that comes from the state as a whole: its norm, the
/// minimum, ⟨f⟩ and the fidelity.
/// </summary>
/// <param name="job">The request.</param>
/// <param name="reference">Measures the biases.</param>
/// <param name="experiments">They give the numbers.</param>
/// <param name="exact">The same, with exact probabilities.</param>
internal sealed class NormReadOut(Job job, ClassicalReference reference, Experiments experiments, Experiments exact)
{
    /// <summary>
    /// Empirical: a Z that the nodes and the ancilla change by a factor of e says nothing.
    /// </summary>
    private const double MaxLogZError = 1;

    /// <summary>
    /// Empirical: how well <see cref="Peak"/> finds the peak of the scheme's own density, relative to ν in S
    /// and to the box in x.
    /// </summary>
    private const double PeakPrecision = 1e-9;

    private static readonly Estimate Dark = Estimate.None(QuantumReadOut.Dark,
        "Post-selection succeeds too rarely to tell from the emulation's own error. Use the grid engine, "
        + "a shorter time or a larger viscosity, or finer settings where they are pinned.");

    private readonly ReferenceState scheme = reference.Scheme;

    private bool isMinimumTolerable = true;

    /// <summary>
    /// Whether the biases of the minimum that was read, and of the paper's from the norm, meet the tolerances.
    /// </summary>
    public bool IsTolerable => isMinimumTolerable && MinimumBias <= job.Tolerance;

    /// <summary>Whether the state is good enough, and only the way that the minimum is read from it is not.</summary>
    public bool OnlyMethodMisses => !isMinimumTolerable && MinimumBias <= job.Tolerance;

    /// <summary>Those that reading the minimum took, besides the measurement of position.</summary>
    public int ExtraExperiments { get; private set; }

    /// <summary>The bias of the minimum from the norm.</summary>
    private double MinimumBias => experiments.Estimators.Nu * (LogZRounding + LogZError(inSpaceOnly: false));

    /// <summary>Z is the square of the state's length, so it has twice its relative rounding.</summary>
    private double LogZRounding => 2 * scheme.RoundingError / scheme.InitialPeak / scheme.Length;

    private bool IsVisible => scheme.IsNormVisible && LogZError(inSpaceOnly: true) < MaxLogZError;

    /// <summary>A parabolic equation has no minimum.</summary>
    /// <param name="qubits">Of all registers.</param>
    /// <param name="logSquares">ln Σ u0² over the experiments' nodes.</param>
    public (QuantumResult Quantum, MinimumResult? Minimum) Read(int qubits, double logSquares)
    {
        var quantum = new QuantumResult(qubits, experiments.Positions.Success, LogNorm(logSquares))
        {
            State = State(),
            Fidelity = Fidelity(),
        };
        if (experiments.Estimators.ValueMap.IsIdentity) return (quantum, null);

        Expr[] functions = ReferenceState.Functions(job);
        PositionReadOut measured = experiments.ReadOut(functions);
        PositionReadOut ideal = exact == experiments ? measured : exact.ReadOut(functions);
        double[] biases = reference.Errors(ideal.Expectations.Numbers(), state => state.ReadOut.Expectations.Numbers());
        quantum = quantum with
        {
            MinimumFromNorm = IfVisible(measured.MinimumFromNorm, MinimumBias),
            MinimumFromSum = IfVisible(measured.MinimumFromSum, MinimumBias),
            Expectations = [.. measured.Expectations.Select((mean, i) => IfVisible(mean, biases[i] + LogZRounding))],
        };
        if (IsVisible) return (quantum, Minimum(measured, ideal, functions));

        return (quantum, Unflatten([.. Enumerable.Repeat(Dark, 1 + job.Model.Dimension + functions.Length)]));
    }

    /// <summary>The value, the coordinates and then the functions.</summary>
    private static Estimate[] Flatten(MinimumResult minimum) =>
        [minimum.Value, .. minimum.Location, .. minimum.Functions];

    private MinimumResult Unflatten(Estimate[] all)
    {
        int firstFunction = 1 + job.Model.Dimension;
        return new MinimumResult(all[0], all[1..firstFunction], all[firstFunction..]);
    }

    private double LogZError(bool inSpaceOnly) =>
        reference.Error(exact.LogZ, state => state.Experiments.LogZ, inSpaceOnly);

    private Estimate IfVisible(Estimate measured, double bias) => IsVisible ? measured.WithBias(bias) : Dark;

    private Estimate LogNorm(double logSquares)
    {
        static Estimate Of(Experiments run, double logSquares) => run.Estimators.LogNorm(run.LogSuccess, logSquares);

        double ideal = Of(exact, logSquares).Number();
        double bias = reference.Error(ideal, state => Of(state.Experiments, state.LogSquares).Number());
        return IfVisible(Of(experiments, logSquares), bias + LogZRounding);
    }

    /// <summary>
    /// By Laplace's method, as the paper has it; and by a descent from there, where that misses the tolerances.
    /// </summary>
    private MinimumResult Minimum(PositionReadOut measured, PositionReadOut ideal, Expr[] functions)
    {
        // A peak that the scheme's own u lacks is a ripple of the ancilla or the clock. It shows in the biases.
        if (ideal.HasRivals && !scheme.ReadOut.HasRivals)
            (measured, ideal) = (measured.IgnoringRivals(), ideal.IgnoringRivals());

        MinimumResult byLaplace = MinimumWithBiases(measured.Minimum, ideal.Minimum);
        bool mayDescend = job.Options.Tilt != Tilt.None && reference.ViscositySolution is null
            && experiments.Protocol.Probe == ProbeBasis.X;
        if (isMinimumTolerable || !mayDescend) return byLaplace;

        MinimumResult? descended = MeasuredDescent.Run(experiments, measured, functions);
        MinimumResult? idealDescended = exact == experiments ? descended : MeasuredDescent.Run(exact, ideal, functions);
        if (descended is null || idealDescended is null) return byLaplace;

        ExtraExperiments = MeasuredDescent.Experiments(job.Model.Dimension);
        MinimumResult byDescent =
            MinimumWithBiases(descended, idealDescended, isLocated: byLaplace.Location[0].Value is not null);

        // Where minima compete, the one that was descended into is as good as another, and none is named.
        return byLaplace.Location[0].Value is null ? byLaplace with { Value = byDescent.Value } : byDescent;
    }

    /// <summary>
    /// What exact probabilities decline stays declined, whatever the shots seem to show.
    /// </summary>
    private MinimumResult MinimumWithBiases(MinimumResult measured, MinimumResult ideal, bool isLocated = true)
    {
        Estimate[] idealQuantities = Flatten(ideal);
        double[] biases = MinimumBiases(idealQuantities.Numbers());

        // A quantity with no number has the bias NaN, and misses nothing.
        bool locationMisses = isLocated
            && biases[1..(1 + job.Model.Dimension)].Any(bias => bias > job.LocationTolerance);
        isMinimumTolerable = !(biases[0] > job.Tolerance) && !locationMisses;

        double Scale(int i) => i switch
        {
            0 => experiments.Estimators.Nu,
            _ when i <= job.Model.Dimension => job.Model.Domain.Scale(i - 1),
            _ => Math.Abs(idealQuantities[i].Number()),
        };

        Estimate WithBias(Estimate quantity, int i) =>
            idealQuantities[i].Value is null
                ? idealQuantities[i]
                : quantity.WithBias(biases[i] + PeakPrecision * Scale(i));
        return Unflatten([.. Flatten(measured).Select(WithBias)]);
    }

    /// <summary>
    /// The gaps to the minimum of the viscosity solution, or else to the peak of the scheme's
    /// density.
    /// </summary>
    private double[] MinimumBiases(double[] ideal)
    {
        PositionRegister register = reference.Register;
        int d = job.Model.Dimension;

        // A coordinate is compared with its nearest periodic image.
        double NearestImage(double quantity, int i)
        {
            bool isCoordinate = i >= 1 && i <= d;
            return isCoordinate ? ideal[i] + register.Offset(i - 1, quantity, ideal[i]) : quantity;
        }

        if (reference.ViscositySolution?.Minimum is { } limit)
        {
            double Gap(Estimate truth, int i) =>
                Estimate.Of(NearestImage(truth.Number(), i), truth.Error).MaxDistanceFrom(ideal[i]);
            return [.. Flatten(limit).Select(Gap)];
        }

        if (job.Role != JobRole.Answer)
            return reference.Errors(ideal, state => [.. Flatten(state.ReadOut.Minimum).Numbers().Select(NearestImage)]);

        var functions = Tape.OfTimeAndPosition(job.Model.AtMinimum, d);
        return reference.Errors(ideal, state =>
        {
            double[] x = register.Fold(state.Peak.Location);
            double least = state.Experiments.Value(x).Number();
            double[] atPeak = [least, .. x, .. functions.Evaluate([job.Model.Time, .. x])];
            return [.. atPeak.Select(NearestImage)];
        });
    }

    private QuantumState State()
    {
        double[] u = experiments.State.Pure().Branches[0];
        double length = TensorPrimitives.Norm(u);
        double[][] coordinates = Array.ConvertAll(experiments.Register.Axes, axis => axis.Coordinates());
        return new QuantumState(coordinates, Array.ConvertAll(u, amplitude => new Complex(amplitude / length, 0)));
    }

    /// <summary>
    /// Against the scheme's u on the state's own nodes, stepped through time if the state had a
    /// clock.
    /// </summary>
    private double? Fidelity()
    {
        ReferenceState stepped = scheme.Resolution.ClockNodes == 0
            ? scheme
            : ReferenceState.Run(job, reference.Equation, scheme.Resolution with { ClockNodes = 0 });

        Grid nodes = experiments.Register.Grid;
        var truth = new PostSelectedState(nodes.Axes, [AmplitudesOn(nodes, stepped.State)]);
        double fidelity = experiments.State.Mixed().Fidelity(truth);
        return double.IsFinite(fidelity) ? Math.Min(1, fidelity) : null;
    }

    /// <summary>
    /// A state of the reference's register on other nodes, with 0 beyond its padding.
    /// </summary>
    private double[] AmplitudesOn(Grid nodes, PostSelectedState state)
    {
        PositionRegister register = reference.Register;
        if (nodes.Axes.SequenceEqual(register.Axes)) return state.Branches[0];

        double[] amplitudes = state.Amplitudes(nodes);
        for (int node = 0; node < amplitudes.Length; node++)
        {
            if (!register.Holds(nodes.Point(node))) amplitudes[node] = 0;
        }

        return amplitudes;
    }
}
