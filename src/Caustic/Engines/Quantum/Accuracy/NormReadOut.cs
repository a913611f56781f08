using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>The part of <see cref="QuantumReadOut"/> that comes from the state as a whole: its norm, the minimum, ⟨f⟩ and the fidelity.</summary>
/// <param name="job">The request.</param>
/// <param name="yardstick">Measures the biases.</param>
/// <param name="experiments">They give the numbers.</param>
/// <param name="exact">The same, with exact probabilities.</param>
internal sealed class NormReadOut(Job job, ClassicalReference yardstick, Experiments experiments, Experiments exact)
{
    private static readonly Estimate Dark = Estimate.None(QuantumReadOut.Dark, "Post-selection succeeds too rarely to tell from the emulation's "
        + "own error. Use the grid engine, a shorter time or a larger viscosity, or finer settings where they are pinned.");

    private readonly ReferenceState scheme = yardstick.Scheme;

    /// <summary>The bias of the minimum from the norm, which the tolerance covers.</summary>
    public double MinimumBias => experiments.Estimators.Nu * (Rounding + yardstick.Error(exact.LogZ, state => state.Experiments.LogZ));

    private double Rounding => 2 * scheme.Noise / scheme.Top / Math.Sqrt(scheme.Experiments.Success);

    private bool Seen => Math.Sqrt(scheme.Experiments.Success) > scheme.Faintest / scheme.Top
        && yardstick.Error(exact.LogZ, state => state.Experiments.LogZ, inSpaceOnly: true) < 1;

    public (QuantumResult Quantum, MinimumResult? Minimum) Read(int qubits, double logSquares)
    {
        static Estimate LogNorm(Experiments run, double logSquares) => run.Estimators.LogNorm(run.LogSuccess, logSquares);
        double normBias = yardstick.Error(LogNorm(exact, logSquares).Number(),
            state => LogNorm(state.Experiments, state.LogSquares).Number());
        var quantum = new QuantumResult(qubits, experiments.Positions.Success, Shown(LogNorm(experiments, logSquares), normBias + Rounding))
        {
            State = State(),
            Fidelity = Fidelity(),
        };
        if (experiments.Estimators.Nu == 0) return (quantum, null);

        Expr[] functions = ReferenceState.Functions(job);
        PositionReadOut measured = experiments.ReadOut(functions), ideal = exact == experiments ? measured : exact.ReadOut(functions);
        double[] biases = yardstick.Errors(ideal.Expectations.Numbers(), state => state.ReadOut.Expectations.Numbers());
        quantum = quantum with
        {
            MinimumFromNorm = Shown(measured.MinimumFromNorm, MinimumBias),
            MinimumFromSum = Shown(measured.MinimumFromSum, MinimumBias),
            Expectations = [.. measured.Expectations.Select((mean, i) => Shown(mean, biases[i] + Rounding))],
        };
        return (quantum, Seen
            ? Minimum(measured.Minimum, ideal.Minimum)
            : new MinimumResult(Dark, [.. Enumerable.Repeat(Dark, job.Model.Dimension)], [.. functions.Select(_ => Dark)]));
    }

    private static Estimate[] Flat(MinimumResult minimum) => [minimum.Value, .. minimum.Location, .. minimum.Functions];

    private Estimate Shown(Estimate measured, double bias) => Seen ? measured.WithBias(bias) : Dark;

    /// <summary>The biases are the gaps to the peak of the scheme's own density, or to the minimum of the viscosity solution.</summary>
    private MinimumResult Minimum(MinimumResult measured, MinimumResult ideal)
    {
        const double PeakPrecision = 1e-9;
        PositionRegister register = yardstick.Register;
        int d = job.Model.Dimension;
        var functions = Tape.OfTimeAndPosition(job.Model.AtMinimum, d);
        double[] values = Flat(ideal).Numbers();

        // A coordinate is compared with its nearest periodic image.
        double Near(int i, double x) => i == 0 || i > d ? x : values[i] + register.Offset(i - 1, x, values[i]);
        double[] AtPeak(ReferenceState state)
        {
            double[] x = [.. state.Peak.Location.Select((c, k) => register.Fold(k, c))];
            double least = state.Experiments.Value(x).Number();
            return [least, .. x.Select((c, k) => Near(k + 1, c)), .. functions.Evaluate([job.Model.Time, .. x])];
        }
        double[] biases = yardstick.Limit?.Minimum is { } limit
            ? [.. Flat(limit).Select((truth, i) => Estimate.Of(Near(i, truth.Number()), truth.Error).From(values[i]))]
            : yardstick.Errors(values, AtPeak);
        Estimate[] all = [.. Flat(measured).Zip(Flat(ideal), (shown, unsampled) => unsampled.Value is null ? unsampled : shown)
            .Select((shown, i) => shown.WithBias(biases[i] + PeakPrecision))];
        return new MinimumResult(all[0], all[1..(d + 1)], all[(d + 1)..]);
    }

    private QuantumState State()
    {
        double[] u = experiments.State.Pure().Branches[0];
        double length = TensorPrimitives.Norm(u);
        return new QuantumState(Array.ConvertAll(experiments.Register.Axes, axis => axis.Coordinates()),
            Array.ConvertAll(u, amplitude => new Complex(amplitude / length, 0)));
    }

    /// <summary>Against the scheme's u on the state's own nodes, stepped through time if the state had a clock.</summary>
    private double? Fidelity()
    {
        ReferenceState stepped = scheme.Resolution.ClockNodes == 0
            ? scheme
            : new ReferenceState(job, yardstick.Equation, scheme.Resolution with { ClockNodes = 0 });
        Grid nodes = experiments.Register.Grid;
        double[] u = nodes.Axes.SequenceEqual(yardstick.Register.Axes)
            ? stepped.State.Branches[0]
            : [.. stepped.State.Amplitudes(nodes).Select((amplitude, node) => yardstick.Register.Holds(nodes.Point(node)) ? amplitude : 0)];
        double fidelity = experiments.State.Mixed().Fidelity(new PostSelectedState(nodes.Axes, [u]));
        return double.IsFinite(fidelity) ? Math.Min(1, fidelity) : null;
    }
}
