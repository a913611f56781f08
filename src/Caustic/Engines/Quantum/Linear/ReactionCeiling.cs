using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>Finds the constant that makes the potential term's damping not negative, without sampling the whole register.</summary>
internal sealed class ReactionCeiling(LinearEquation equation)
{
    private readonly Domain domain = equation.Domain;
    private readonly double time = equation.Time;

    /// <summary>Greatest values along one axis: a sum over many axes repeats a few terms.</summary>
    private readonly Dictionary<(Expr Formula, Axis Axis), double> known = [];

    /// <summary>
    /// The reaction and its greatest value, which goes into the log scale. Where it goes on rising in the outer padding it is
    /// cut off, since u has no weight there and success would fall for nothing; more padding moves the cut outward.
    /// </summary>
    public (Expr Reaction, double Ceiling) Bounded(Expr reaction, Axis[] axes, int padding)
    {
        double everywhere = Greatest(reaction, k => axes[k]);
        if (!domain.Boundaries.Contains(Boundary.Open)) return (reaction, everywhere);
        Func<int, Axis> Widened(Func<int, double> margin) => k => domain.Boundaries[k] == Boundary.Open
            ? Axis.Over(domain.Lower[k] - margin(k), domain.Upper[k] + margin(k), axes[k].Count, false)
            : axes[k];
        double inside = Greatest(reaction, Widened(k => (Math.Sqrt(padding) - 1) / 2 * domain.Length(k)));
        if (equation.Kernel is null && equation.Dimension <= 4 && (everywhere - inside) * time >= 0.5)
        {
            // A cut far out dims u until ripples in the padding swamp it. So it stays where u0 has weight, or paths from the box do.
            double depth = 4 + 10 * Math.Log2(padding);
            double Reach(int k) => Math.Abs(equation.Drift[k]) * time + Math.Sqrt(Math.Abs(equation.Diffusion[k, k]) * time * depth);
            double near = Greatest(reaction, Widened(Reach));
            Expr size = equation.LogInitialSize + time * equation.Reaction;
            size = Algebra.Where(Algebra.Apply(Op.Less, -1e300, size), size, -1e300);
            Expr weighty = Algebra.Apply(Op.Less, Greatest(size, Widened(_ => 0)) - depth, size);
            inside = Math.Min(inside, Math.Max(near, Greatest(Algebra.Where(weighty, reaction, near), k => axes[k])));
        }
        if ((everywhere - inside) * time < 0.5) return (reaction, everywhere);

        // A sum whose greatest value is taken in parts is cut in parts too, so that it stays a sum and its gates stay few.
        var byAxes = reaction.Terms.ToLookup(term => string.Join(' ', term.Indices(Kind.X)));
        if (byAxes.Count == 1 || (reaction.Indices(Kind.X).Length <= 6 && byAxes.Any(terms => terms.Key.Contains(' '))))
            return (Algebra.Apply(Op.Min, reaction, inside), inside);
        var parts = byAxes.Select(terms => Bounded(Algebra.Sum(terms), axes, padding)).ToArray();
        return (Algebra.Sum(parts.Select(part => part.Reaction)), parts.Sum(part => part.Ceiling));
    }

    /// <summary>The greatest value over the nodes and the run's time; where the nodes are too many, a bound from the terms.</summary>
    private double Greatest(Expr formula, Func<int, Axis> axes)
    {
        const int MostQubits = 20, Times = 32;
        if (formula.IsConstant) return formula.Value;
        int[] used = formula.Indices(Kind.X);
        if (used.Length > 6 && formula.Op == Op.Sum) return formula.Terms.Sum(term => Greatest(term, axes));
        if (used.Length > 10) return new FormulaSampler(equation.Dimension, domain, time).Largest(formula);
        int most = 1 << (MostQubits / Math.Max(1, used.Length));
        Expr local = formula.Substitute(Kind.X, k => Expr.X(Array.IndexOf(used, k)));
        if (used.Length == 1 && known.TryGetValue((local, axes(used[0])), out double before)) return before;
        var grid = new Grid([.. used.Select(axes).Select(axis => axis.Count <= most ? axis : axis with
        {
            Count = most,
            Spacing = axis.Length / (axis.Periodic ? most : most - 1),
        }).DefaultIfEmpty(new Axis(0, 1, 1, true))]);
        var sampler = new GridSampler(local, grid.Dimension);
        double greatest = Enumerable.Range(0, formula.Has(Kind.T) ? Times + 1 : 1)
            .Select(i => TensorPrimitives.Max(sampler.Sample(grid, time * i / Times, Workers.Single))).Aggregate(Math.Max);
        if (used.Length == 1) known[(local, axes(used[0]))] = greatest;
        string key = equation.Nu > 0 ? "equation.hamiltonian" : "parabolic.reaction";
        return double.IsFinite(greatest) ? greatest : throw new ProblemException(key,
            "It is not finite at every node of the register, which reaches beyond an open box. Make it finite everywhere.");
    }
}
