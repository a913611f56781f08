using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>A probe of the gradient along an axis: it shifts u by ±2κν.</summary>
internal sealed record GradientProbe(int Axis, double Kappa, double Shift, ProbeBasis Basis);

/// <summary>What follows the preparation of the state: a shift that brings x + Shift to the node x, and a probe.</summary>
internal sealed record Experiment(double[] Shift, GradientProbe? Probe = null);

/// <summary>
/// The gates of an evolution with its ancilla. From qubit 0 up come the axes, the clock, the ancilla, a work qubit if there is
/// amplification, and the probe if the experiment has one. Each register has its least significant qubit first.
/// </summary>
internal sealed class Circuit
{
    private readonly Synthesis synthesis = new();
    private readonly QubitRegister[] registers, duals;
    private readonly InitialState initial;

    /// <param name="evolution">The factors.</param>
    /// <param name="ancilla">Its profile and window.</param>
    /// <param name="rounds">Rounds of amplitude amplification.</param>
    /// <param name="cut">A rotation is dropped if, over the whole run, it turns by at most this.</param>
    /// <param name="extra">Further low qubits for each register, the ancilla last, to cost more nodes than an axis can count.</param>
    public Circuit(Evolution evolution, Ancilla ancilla, int rounds, double cut, int[]? extra = null)
    {
        (Evolution, Ancilla, Rounds, Cut) = (evolution, ancilla, rounds, cut);
        extra ??= new int[evolution.Axes.Length + 1];
        QubitRegister Allocate(Axis axis, int k)
        {
            int bits = BitOperations.Log2((uint)axis.Count) + extra[k];
            Qubits += bits;
            return new QubitRegister(new Coordinate(bits, axis.Lower, Math.ScaleB(axis.Spacing, -extra[k])),
                [.. Enumerable.Range(Qubits - bits, bits)]);
        }
        registers = [.. evolution.Axes.Select(Allocate)];
        duals = Array.ConvertAll(registers, register => register.Dual);
        QubitRegister xi = Allocate(ancilla.Axis, registers.Length);
        AncillaQubits = xi.Qubits;
        var (first, count) = ancilla.Window;
        bool matched = ancilla.Selection == PostSelection.Matched;
        Accepted = matched ? (0, 1) : (first, count);

        // Matched post-selection unloads the window's part of ψ, which turns it into the outcome 0.
        bool listed = synthesis.Afford(Math.ScaleB(4, xi.Qubits.Length));
        CircuitBlock Profile(Func<int, bool> keep) => !listed ? CircuitBlock.Bounded(Amplitudes.Bound(xi.Qubits.Length, 0))
            : Amplitudes.Load([.. ancilla.Amplitudes().Select((value, node) => keep(node) ? value : 0)], cut).On(xi.Qubits);
        CircuitBlock toModes = synthesis.Transform(xi);
        AncillaGates = (CircuitBlock.Sequence([Profile(_ => true), toModes]),
            CircuitBlock.Sequence([toModes.Inverse, matched ? Profile(node => node >= first && node < first + count).Inverse : CircuitBlock.Empty]));
        initial = new InitialState(evolution.InitialExponent, evolution.InitialFactor, registers, synthesis, cut);
        Factors = Evolve(xi.Dual);
        Once = CircuitBlock.Sequence([CircuitBlock.Together([initial.Gates, AncillaGates.Before]), Factors, AncillaGates.After]);

        int[] all = [.. Enumerable.Range(0, Qubits)];
        CircuitBlock mark = Reflections.OfRange(matched ? xi.Qubits : xi.Qubits[extra[^1]..], Accepted.First, Accepted.Count, work: Qubits);
        Round = CircuitBlock.Sequence([mark, Once.Inverse, Reflections.OfZero(all, work: Qubits), Once]);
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
    public int[][] PositionQubits => [.. registers.Take(Evolution.PositionAxes.Length).Select(register => register.Qubits)];
    public int[] AncillaQubits { get; }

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

    /// <summary>The node nearest to a point, and the shift that brings the point onto it.</summary>
    public (int[] Node, double[] Shift) Reach(double[] x)
    {
        Axis[] axes = Evolution.PositionAxes;
        double[] nearest = [.. axes.Select((axis, k) => Math.Round(axis.Locate(x[k])))];
        return ([.. axes.Select((axis, k) => (int)(nearest[k] - axis.Count * Math.Floor(nearest[k] / axis.Count)))],
            [.. axes.Select((axis, k) => axis.Locate(x[k]) - nearest[k] is var off && Math.Abs(off) > 1e-9 ? off * axis.Spacing : 0)]);
    }

    public int QubitsOf(Experiment experiment) => Qubits + (experiment.Probe is null ? 0 : 1);

    public CircuitBlock GatesOf(Experiment experiment) => CircuitBlock.Sequence([Preparation, ReadOut(experiment)]);

    /// <summary>A shift is exp(i·shift·k). Between Hadamards the probe's σx is 1 − 2·bit, so its outcome 0 carries u(x + shift).</summary>
    public CircuitBlock ReadOut(Experiment experiment)
    {
        // The read-outs are small, and must not go without gates because the preparation was large.
        var own = new Synthesis();
        GradientProbe? probe = experiment.Probe;
        CircuitBlock transform = own.Transform(registers.Where((_, k) => k == probe?.Axis || experiment.Shift.ElementAtOrDefault(k) != 0));
        CircuitBlock shift = own.Phase(Algebra.Dot(experiment.Shift, Expr.Vector(Kind.X, experiment.Shift.Length)), duals, null, 0);
        if (probe is null) return CircuitBlock.Sequence([transform, shift, transform.Inverse]);
        CircuitBlock hadamard = CircuitBlock.Of(Gate.H(Qubits));
        CircuitBlock coupling = own.Phase(probe.Shift * Expr.X(probe.Axis), duals, new QubitRegister(new Coordinate(1, 1, -2), [Qubits]), 0);
        CircuitBlock toBasis = probe.Basis == ProbeBasis.Z ? hadamard : CircuitBlock.Empty;
        return CircuitBlock.Sequence([hadamard, transform, shift, coupling, transform.Inverse, toBasis]);
    }

    private CircuitBlock Evolve(QubitRegister modes)
    {
        CircuitBlock transform = synthesis.Transform(registers);
        CircuitBlock Of(Factor factor)
        {
            var (term, time, duration) = factor;
            Expr Over(Expr symbol) =>
                Algebra.Sum(symbol.Substitute(Kind.T, _ => time).Substitute(Kind.Wavenumber, Expr.X).Terms.Select(part => duration * part));
            QubitRegister[] on = term.Basis == Basis.Position ? registers : duals;
            double cut = Cut * duration / Evolution.Time;
            CircuitBlock phases = CircuitBlock.Sequence([synthesis.Phase(Over(term.Damping), on, modes, cut),
                synthesis.Phase(-Over(term.Frequency), on, null, cut)]);
            return term.Basis == Basis.Position ? phases : CircuitBlock.Sequence([transform, phases, transform.Inverse]);
        }
        if (Evolution.Time == 0) return CircuitBlock.Empty;
        if (Evolution.Potential.IsZero) return Of(Evolution.Factors().First() with { Duration = Evolution.Time });

        // The factors go half potential, kernel, potential, kernel, …, half potential.
        Factor[] first = [.. Evolution.Factors().Take(3)];
        CircuitBlock kernel = Of(first[1]), half = Of(first[0]);
        if (!Evolution.Potential.VariesInTime)
            return CircuitBlock.Sequence([half, CircuitBlock.Sequence([kernel, Of(first[2])]).Times(Evolution.Steps - 1), kernel, half]);
        var steps = new List<CircuitBlock> { half };
        foreach (Factor potential in Evolution.Factors().Skip(1).Where(factor => factor.Term.Basis == Basis.Position))
        {
            // Once the effort is spent every step has the same bound, if no term happens to vanish at its time.
            bool isLast = !synthesis.Afford(200 * Evolution.Potential.Damping.Terms.Length);
            CircuitBlock step = CircuitBlock.Sequence([kernel, Of(isLast ? potential with { Time = Evolution.Time / Math.E } : potential)]);
            steps.Add(isLast ? CircuitBlock.Bounded((Evolution.Steps + 1 - steps.Count) * step.Tally with { IsExact = false }) : step);
            if (isLast) break;
        }
        return CircuitBlock.Sequence(steps);
    }
}
