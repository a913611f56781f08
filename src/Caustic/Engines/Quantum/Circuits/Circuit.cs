using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Walks;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The gates of an evolution with its ancilla. From qubit 0 up come the axes, the clock, the ancilla, the walk's
/// qubits under qubitisation, a work qubit if there is amplification, and the probe if the experiment has one. Each
/// register has its least significant qubit first.
/// </summary>
internal sealed class Circuit
{
    /// <summary>From rounding: a point this near a node, in cells, needs no shift.</summary>
    private const double OnNode = 1e-9;

    /// <summary>The effort of loading a profile twice, for each of its amplitudes.</summary>
    private const double EffortPerAmplitude = 4;

    private readonly Synthesis synthesis = new();
    private readonly QubitRegister[] registers;
    private readonly InitialState initial;

    /// <param name="evolution">The factors.</param>
    /// <param name="ancilla">Its profile and window.</param>
    /// <param name="rounds">Rounds of amplitude amplification.</param>
    /// <param name="cut">A rotation is dropped if, over the whole run, it turns by at most this.</param>
    /// <param name="extraQubits">
    /// Further low qubits for each register, the ancilla last, to cost more nodes than an axis can count.
    /// </param>
    /// <param name="walk">It takes the place of the factors.</param>
    /// <param name="loadingOrder">The axes in the order in which they are summed out of u0, if it is known.</param>
    public Circuit(Evolution evolution, Ancilla ancilla, int rounds, double cut, int[]? extraQubits = null,
        Qubitisation? walk = null, int[]? loadingOrder = null)
    {
        Evolution = evolution;
        Ancilla = ancilla;
        Rounds = rounds;
        Cut = cut;

        extraQubits ??= new int[evolution.Axes.Length + 1];
        registers = [.. evolution.Axes.Select((axis, k) => Allocate(axis, extraQubits[k]))];
        QubitRegister xi = Allocate(ancilla.Axis, extraQubits[^1]);
        WalkGates? walkGates = walk is null ? null : new WalkGates(walk, ancilla, registers, xi.Dual, Qubits);
        Qubits += walkGates?.Qubits.Length ?? 0;
        SuccessQubits = [.. xi.Qubits, .. walkGates?.Qubits ?? []];
        Accepted = IsMatched ? (0, 1) : ancilla.Window;

        AncillaGates = AncillaGatesOn(xi);
        initial = new InitialState(
            evolution.InitialExponent, evolution.InitialFactor, registers, synthesis, cut, loadingOrder);
        Factors = walkGates?.Build() ?? new SplittingGates(evolution, registers, xi.Dual, synthesis, cut).Build();
        CircuitBlock loading = CircuitBlock.Together([initial.Gates, AncillaGates.Before]);
        Once = CircuitBlock.Sequence([loading, Factors, AncillaGates.After]);

        Round = GroverIterate(IsMatched ? SuccessQubits : SuccessQubits[extraQubits[^1]..], workQubit: Qubits);
        Preparation = CircuitBlock.Sequence([Once, Round.Times(rounds)]);
        if (rounds > 0) Qubits++;
    }

    public Evolution Evolution { get; }
    public Ancilla Ancilla { get; }
    public int Rounds { get; }
    public double Cut { get; }

    /// <summary>Without a probe, whose qubit has this number.</summary>
    public int Qubits { get; private set; }
    public IReadOnlyList<QubitRegister> Registers => registers;

    /// <summary>The ancilla's, and above them any that must end at 0.</summary>
    public int[] SuccessQubits { get; }

    public int[][] PositionQubits =>
        [.. registers.Take(Evolution.PositionAxes.Length).Select(register => register.Qubits)];

    /// <summary>The ancilla's outcomes that count as success.</summary>
    public (int First, int Count) Accepted { get; }

    /// <summary>ln Σ u0², which loading divides out.</summary>
    public double LogSquares => initial.LogSquares;

    public CircuitBlock Loading => initial.Gates;
    public (CircuitBlock Before, CircuitBlock After) AncillaGates { get; }
    public CircuitBlock Factors { get; }

    /// <summary>Loading, the factors and the ancilla's return to ξ, without amplification.</summary>
    public CircuitBlock Once { get; }

    /// <summary>One round of amplitude amplification.</summary>
    public CircuitBlock Round { get; }

    /// <summary>All that the experiments share.</summary>
    public CircuitBlock Preparation { get; }

    private bool IsMatched => Ancilla.Selection == PostSelection.Matched;

    /// <summary>The node nearest to a point, and the shift that brings the point onto it.</summary>
    public (int[] Node, double[] Shift) NearestNode(double[] x)
    {
        Axis[] axes = Evolution.PositionAxes;
        var node = new int[axes.Length];
        var shift = new double[axes.Length];
        for (int k = 0; k < axes.Length; k++)
        {
            double place = axes[k].Locate(x[k]);
            double nearest = Math.Round(place);
            double offset = place - nearest;
            node[k] = (int)(nearest - axes[k].Count * Math.Floor(nearest / axes[k].Count));
            shift[k] = Math.Abs(offset) > OnNode ? offset * axes[k].Spacing : 0;
        }
        return (node, shift);
    }

    public int QubitsOf(Experiment experiment) => Qubits + (experiment.Probe is null ? 0 : 1);

    public CircuitBlock GatesOf(Experiment experiment) => CircuitBlock.Sequence([Preparation, ReadOut(experiment)]);

    /// <summary>
    /// A shift is exp(i·shift·k). Between Hadamards the probe's σx is 1 − 2·bit, so its outcome 0 carries u(x + shift).
    /// </summary>
    public CircuitBlock ReadOut(Experiment experiment)
    {
        // The read-outs are small, and must not go without gates because the preparation was large.
        var ownSynthesis = new Synthesis();
        GradientProbe? probe = experiment.Probe;
        QubitRegister[] duals = Array.ConvertAll(registers, register => register.Dual);

        bool IsMoved(int axis) => axis == probe?.Axis || experiment.Shift.ElementAtOrDefault(axis) != 0;
        CircuitBlock transform = ownSynthesis.Transform(registers.Where((_, axis) => IsMoved(axis)));
        Expr shiftPhase = Algebra.Dot(experiment.Shift, Expr.Vector(Kind.X, experiment.Shift.Length));
        CircuitBlock shift = ownSynthesis.Phase(shiftPhase, duals, null, 0);
        if (probe is null) return CircuitBlock.Sequence([transform, shift, transform.Inverse]);

        CircuitBlock hadamard = CircuitBlock.Of(Gate.H(Qubits));
        var sigmaX = new QubitRegister(new Coordinate(1, 1, -2), [Qubits]);
        CircuitBlock coupling = ownSynthesis.Phase(probe.Shift * Expr.X(probe.Axis), duals, sigmaX, 0);
        CircuitBlock toBasis = probe.Basis == ProbeBasis.Z ? hadamard : CircuitBlock.Empty;
        return CircuitBlock.Sequence([hadamard, transform, shift, coupling, transform.Inverse, toBasis]);
    }

    /// <summary>A register for an axis, on the next free qubits.</summary>
    private QubitRegister Allocate(Axis axis, int extraQubits)
    {
        int bits = BitOperations.Log2((uint)axis.Count) + extraQubits;
        int[] qubits = [.. Enumerable.Range(Qubits, bits)];
        Qubits += bits;
        return new QubitRegister(new Coordinate(bits, axis.Lower, Math.ScaleB(axis.Spacing, -extraQubits)), qubits);
    }

    /// <summary>
    /// ψ is loaded and taken to its modes, and taken back afterwards. Matched post-selection then unloads the window's
    /// part of ψ, which turns it into the outcome 0.
    /// </summary>
    private (CircuitBlock Before, CircuitBlock After) AncillaGatesOn(QubitRegister xi)
    {
        bool canList = synthesis.TrySpend(Math.ScaleB(EffortPerAmplitude, xi.Qubits.Length));
        CircuitBlock LoadProfile(Func<int, bool> isKept)
        {
            if (!canList) return CircuitBlock.Bounded(AmplitudeLoader.Bound(xi.Qubits.Length, 0));
            double[] amplitudes = [.. Ancilla.Amplitudes().Select((value, node) => isKept(node) ? value : 0)];
            return AmplitudeLoader.Load(amplitudes, Cut).On(xi.Qubits);
        }

        var (first, count) = Ancilla.Window;
        CircuitBlock toModes = synthesis.Transform(xi);
        CircuitBlock load = LoadProfile(_ => true);
        CircuitBlock unload = IsMatched
            ? LoadProfile(node => node >= first && node < first + count).Inverse
            : CircuitBlock.Empty;
        return (CircuitBlock.Sequence([load, toModes]), CircuitBlock.Sequence([toModes.Inverse, unload]));
    }

    /// <summary>A reflection about the accepted outcomes, and then one about the prepared state.</summary>
    private CircuitBlock GroverIterate(int[] successQubits, int workQubit)
    {
        CircuitBlock markSuccess = Reflections.OfRange(successQubits, Accepted.First, Accepted.Count, workQubit);
        CircuitBlock markZero = Reflections.OfZero([.. Enumerable.Range(0, workQubit)], workQubit);
        return CircuitBlock.Sequence([markSuccess, Once.Inverse, markZero, Once]);
    }
}
