using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The gates of an evolution's Strang splitting. A factor exp(−h·(damping + i·frequency)) becomes the phase
/// h·(η·damping − frequency), where η is the ancilla's mode. It is diagonal in position, or between Fourier transforms.
/// </summary>
/// <param name="evolution">The factors.</param>
/// <param name="registers">One for each of its axes.</param>
/// <param name="modes">The ancilla, in its Fourier basis.</param>
/// <param name="synthesis">It makes the gates, and counts the effort.</param>
/// <param name="cut">A rotation is dropped if, over the whole run, it turns by at most this.</param>
internal sealed class SplittingGates(
    Evolution evolution, QubitRegister[] registers, QubitRegister modes, Synthesis synthesis, double cut)
{
    /// <summary>Empirical: the effort of synthesising one term of the potential for one step.</summary>
    private const int EffortPerTerm = 200;

    private readonly QubitRegister[] duals = Array.ConvertAll(registers, register => register.Dual);
    private readonly CircuitBlock transform = synthesis.Transform(registers);

    public CircuitBlock Build()
    {
        if (evolution.Time == 0) return CircuitBlock.Empty;
        if (evolution.Potential.IsZero) return GatesOf(evolution.Factors().First() with { Duration = evolution.Time });

        // The factors go half potential, kernel, potential, kernel, …, half potential.
        Factor[] opening = [.. evolution.Factors().Take(3)];
        CircuitBlock kernel = GatesOf(opening[1]);
        CircuitBlock halfPotential = GatesOf(opening[0]);
        if (evolution.Potential.VariesInTime) return StepByStep(halfPotential, kernel);

        CircuitBlock step = CircuitBlock.Sequence([kernel, GatesOf(opening[2])]);
        return CircuitBlock.Sequence([halfPotential, step.Times(evolution.Steps - 1), kernel, halfPotential]);
    }

    /// <summary>Each step has gates of its own until the effort is spent. The rest are then only bounded.</summary>
    private CircuitBlock StepByStep(CircuitBlock halfPotential, CircuitBlock kernel)
    {
        var steps = new List<CircuitBlock> { halfPotential };
        foreach (Factor potential in evolution.Factors().Skip(1).Where(factor => factor.Term.Basis == Basis.Position))
        {
            if (synthesis.TrySpend(EffortPerTerm * evolution.Potential.Damping.Terms.Length))
            {
                steps.Add(CircuitBlock.Sequence([kernel, GatesOf(potential)]));
                continue;
            }

            // Every step has the same bound, taken at an irrational time so that no term happens to vanish.
            Factor typical = potential with { Time = evolution.Time / Math.E };
            GateCounts eachStep = CircuitBlock.Sequence([kernel, GatesOf(typical)]).GateCounts with { IsExact = false };
            int stepsLeft = evolution.Steps + 1 - steps.Count;
            steps.Add(CircuitBlock.Bounded(stepsLeft * eachStep));
            break;
        }
        return CircuitBlock.Sequence(steps);
    }

    private CircuitBlock GatesOf(Factor factor)
    {
        bool isInPosition = factor.Term.Basis == Basis.Position;
        QubitRegister[] targets = isInPosition ? registers : duals;
        double ownCut = cut * factor.Duration / evolution.Time;
        CircuitBlock damping = synthesis.Phase(Integrated(factor.Term.Damping, factor), targets, modes, ownCut);
        CircuitBlock frequency = synthesis.Phase(-Integrated(factor.Term.Frequency, factor), targets, null, ownCut);
        CircuitBlock phases = CircuitBlock.Sequence([damping, frequency]);
        return isInPosition ? phases : CircuitBlock.Sequence([transform, phases, transform.Inverse]);
    }

    /// <summary>A rate times the factor's duration, as a formula in the coordinates that its registers hold.</summary>
    private static Expr Integrated(Expr rate, Factor factor)
    {
        Expr onRegisters = rate.Substitute(Kind.T, _ => factor.Time).Substitute(Kind.Wavenumber, Expr.X);
        return Algebra.Sum(onRegisters.Terms.Select(term => factor.Duration * term));
    }
}
