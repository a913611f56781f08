using System.Numerics;
using Caustic.Formulas;
using Caustic.Numerics;

namespace Caustic.Quantum.Circuits;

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
    private readonly Register[] registers, duals;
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
        Register Allocate(Axis axis, int k)
        {
            int bits = BitOperations.Log2((uint)axis.Count) + extra[k];
            Qubits += bits;
            return new Register(new Coordinate(bits, axis.Lower, Math.ScaleB(axis.Spacing, -extra[k])),
                [.. Enumerable.Range(Qubits - bits, bits)]);
        }
        registers = [.. evolution.Axes.Select(Allocate)];
        duals = Array.ConvertAll(registers, register => register.Dual);
        Register xi = Allocate(ancilla.Axis, registers.Length);
        AncillaQubits = xi.Qubits;
        var (first, count) = ancilla.Window;
        bool matched = ancilla.Selection == PostSelection.Matched;
        Accepted = matched ? (0, 1) : (first, count);

        // Matched post-selection unloads the window's part of ψ, which turns it into the outcome 0.
        bool listed = synthesis.Afford(Math.ScaleB(4, xi.Qubits.Length));
        Block Profile(Func<int, bool> keep) => !listed ? Block.Bounded(Amplitudes.Bound(xi.Qubits.Length, 0))
            : Amplitudes.Load([.. ancilla.Amplitudes().Select((value, node) => keep(node) ? value : 0)], cut).On(xi.Qubits);
        Block toModes = synthesis.Transform(xi);
        AncillaGates = (Block.Sequence([Profile(_ => true), toModes]),
            Block.Sequence([toModes.Inverse, matched ? Profile(node => node >= first && node < first + count).Inverse : Block.Empty]));
        initial = new InitialState(evolution.InitialExponent, evolution.InitialFactor, registers, synthesis, cut);
        Factors = Evolve(xi.Dual);
        Once = Block.Sequence([Block.Together([initial.Gates, AncillaGates.Before]), Factors, AncillaGates.After]);

        int[] all = [.. Enumerable.Range(0, Qubits)];
        Block mark = Reflections.OfRange(matched ? xi.Qubits : xi.Qubits[extra[^1]..], Accepted.First, Accepted.Count, work: Qubits);
        Round = Block.Sequence([mark, Once.Inverse, Reflections.OfZero(all, work: Qubits), Once]);
        Preparation = Block.Sequence([Once, Round.Times(rounds)]);
        if (rounds > 0) Qubits++;
    }

    public Evolution Evolution { get; }
    public Ancilla Ancilla { get; }
    public int Rounds { get; }
    public double Cut { get; }

    /// <summary>Without a probe, whose qubit has this number.</summary>
    public int Qubits { get; private set; }
    public IReadOnlyList<Register> Registers => registers;
    public int[][] PositionQubits => [.. registers.Take(Evolution.PositionAxes.Length).Select(register => register.Qubits)];
    public int[] AncillaQubits { get; }

    /// <summary>The ancilla's outcomes that count as success.</summary>
    public (int First, int Count) Accepted { get; }

    /// <summary>ln Σ u0², which loading divides out.</summary>
    public double LogSquares => initial.LogSquares;

    public Block Loading => initial.Gates;
    public (Block Before, Block After) AncillaGates { get; }
    public Block Factors { get; }

    /// <summary>Loading, the factors and the ancilla's return to ξ, without amplification.</summary>
    public Block Once { get; }

    /// <summary>One round of amplitude amplification.</summary>
    public Block Round { get; }

    /// <summary>All that the experiments share.</summary>
    public Block Preparation { get; }

    /// <summary>The node nearest to a point, and the shift that brings the point onto it.</summary>
    public (int[] Node, double[] Shift) Reach(double[] x)
    {
        Axis[] axes = Evolution.PositionAxes;
        double[] nearest = [.. axes.Select((axis, k) => Math.Round(axis.Locate(x[k])))];
        return ([.. axes.Select((axis, k) => (int)(nearest[k] - axis.Count * Math.Floor(nearest[k] / axis.Count)))],
            [.. axes.Select((axis, k) => axis.Locate(x[k]) - nearest[k] is var off && Math.Abs(off) > 1e-9 ? off * axis.Spacing : 0)]);
    }

    public int QubitsOf(Experiment experiment) => Qubits + (experiment.Probe is null ? 0 : 1);

    public Block GatesOf(Experiment experiment) => Block.Sequence([Preparation, ReadOut(experiment)]);

    /// <summary>A shift is exp(i·shift·k). Between Hadamards the probe's σx is 1 − 2·bit, so its outcome 0 carries u(x + shift).</summary>
    public Block ReadOut(Experiment experiment)
    {
        // The read-outs are small, and must not go without gates because the preparation was large.
        var own = new Synthesis();
        GradientProbe? probe = experiment.Probe;
        Block transform = own.Transform(registers.Where((_, k) => k == probe?.Axis || experiment.Shift.ElementAtOrDefault(k) != 0));
        Block shift = own.Phase(Algebra.Dot(experiment.Shift, Expr.Vector(Kind.X, experiment.Shift.Length)), duals, null, 0);
        if (probe is null) return Block.Sequence([transform, shift, transform.Inverse]);
        Block hadamard = Block.Of(Gate.H(Qubits));
        Block coupling = own.Phase(probe.Shift * Expr.X(probe.Axis), duals, new Register(new Coordinate(1, 1, -2), [Qubits]), 0);
        Block toBasis = probe.Basis == ProbeBasis.Z ? hadamard : Block.Empty;
        return Block.Sequence([hadamard, transform, shift, coupling, transform.Inverse, toBasis]);
    }

    private Block Evolve(Register modes)
    {
        Block transform = synthesis.Transform(registers);
        Block Of(Factor factor)
        {
            var (term, time, duration) = factor;
            Expr Over(Expr symbol) =>
                Algebra.Sum(symbol.Substitute(Kind.T, _ => time).Substitute(Kind.P, Expr.X).Terms.Select(part => duration * part));
            Register[] on = term.Basis == Basis.Position ? registers : duals;
            double cut = Cut * duration / Evolution.Time;
            Block phases = Block.Sequence([synthesis.Phase(Over(term.Damping), on, modes, cut),
                synthesis.Phase(-Over(term.Frequency), on, null, cut)]);
            return term.Basis == Basis.Position ? phases : Block.Sequence([transform, phases, transform.Inverse]);
        }
        if (Evolution.Time == 0) return Block.Empty;
        if (Evolution.Potential.IsZero) return Of(Evolution.Factors().First() with { Duration = Evolution.Time });

        // The factors go half potential, kernel, potential, kernel, …, half potential.
        Factor[] first = [.. Evolution.Factors().Take(3)];
        Block kernel = Of(first[1]), half = Of(first[0]);
        if (!Evolution.Potential.VariesInTime)
            return Block.Sequence([half, Block.Sequence([kernel, Of(first[2])]).Times(Evolution.Steps - 1), kernel, half]);
        var steps = new List<Block> { half };
        foreach (Factor potential in Evolution.Factors().Skip(1).Where(factor => factor.Term.Basis == Basis.Position))
        {
            // Once the effort is spent every step has the same bound, if no term happens to vanish at its time.
            bool isLast = !synthesis.Afford(200 * Evolution.Potential.Damping.Terms.Length);
            Block step = Block.Sequence([kernel, Of(isLast ? potential with { Time = Evolution.Time / Math.E } : potential)]);
            steps.Add(isLast ? Block.Bounded((Evolution.Steps + 1 - steps.Count) * step.Tally with { IsExact = false }) : step);
            if (isLast) break;
        }
        return Block.Sequence(steps);
    }
}
