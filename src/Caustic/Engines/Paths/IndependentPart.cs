using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// Axes that no term of H or S0 links to the others. S is the sum of the parts' own solutions, which turns one search among
/// 3¹⁰⁰ minima into a hundred searches among three.
/// </summary>
internal sealed record IndependentPart(int[] Axes, ControlProblem Problem)
{
    public static IndependentPart[] Of(Job job)
    {
        Model model = job.Model;
        var (formula, matrix) = model.Hamiltonian switch
        {
            SplitHamiltonian { Kinetic: QuadraticKinetic kinetic } split => (kinetic.Pair.Formula + split.Potential, kinetic.Matrix),
            SplitHamiltonian { Kinetic.Pair: { IsLagrangian: true } pair } split => (pair.Formula - split.Potential, null),
            SplitHamiltonian split when job.Nu > 0 => (TabulatedCost.Of(split.Kinetic) - split.Potential, null),
            SplitHamiltonian split => (split.Kinetic.Pair.Formula + split.Potential, null),
            CoupledHamiltonian coupled when job.Nu == 0 || coupled.Matrix is not null => (coupled.Formula, coupled.Matrix),
            _ => throw new ProblemException("method.nu", "With nu pinned, an H that couples p and x must be quadratic in p. Leave nu out."),
        };
        Expr initial = model.Sources.Length > 0 ? AtSources(model.Sources) : model.Initial;
        int[] groupOf = Groups(model.Dimension, [.. formula.Terms, .. initial.Terms]);
        int GroupOf(Expr term) => groupOf[AxesOf(term).FirstOrDefault()];
        ILookup<int, Expr> hamiltonians = formula.Terms.ToLookup(GroupOf), initials = initial.Terms.ToLookup(GroupOf);

        var compiled = new Dictionary<(Expr, Expr, int), ControlProblem>();
        return [.. Enumerable.Range(0, model.Dimension).GroupBy(axis => groupOf[axis]).Select(group =>
        {
            int[] axes = [.. group];
            Expr? Renumbered(Expr node) => IsCoordinate(node) ? Expr.Variable(node.Uses, Array.BinarySearch(axes, node.Index)) : null;
            Expr Local(IEnumerable<Expr> terms) => Algebra.Sum(terms).Rewrite(axes.Length == model.Dimension ? node => node : Renumbered);
            var key = (Hamiltonian: Local(hamiltonians[group.Key]), Initial: Local(initials[group.Key]), axes.Length);
            if (!compiled.ContainsKey(key))
                compiled[key] = new ControlProblem(key.Hamiltonian, key.Initial, axes.Length, matrix is null ? null : Noise(matrix, axes));
            return new IndependentPart(axes, compiled[key]);
        })];
    }

    private static bool IsCoordinate(Expr node) => node.Op == Op.Variable && node.Uses != Kind.T;
    private static IEnumerable<int> AxesOf(Expr term) => term.Nodes().Where(IsCoordinate).Select(node => node.Index);

    /// <summary>For each axis, one axis that stands for all that are linked to it.</summary>
    private static int[] Groups(int dimension, Expr[] terms)
    {
        int[] parent = [.. Enumerable.Range(0, dimension)];
        int Root(int axis)
        {
            while (parent[axis] != axis) axis = parent[axis] = parent[parent[axis]];
            return axis;
        }
        foreach (Expr term in terms)
        {
            int[] axes = [.. AxesOf(term)];
            foreach (int axis in axes) parent[Root(axis)] = Root(axes[0]);
        }
        return [.. Enumerable.Range(0, dimension).Select(Root)];
    }

    /// <summary>The columns of a B with B Bᵀ = M on these axes, each as its entries that are not zero.</summary>
    private static (int Axis, double Size)[][] Noise(SymmetricMatrix matrix, int[] axes)
    {
        SymmetricMatrix block = matrix.On(axes);
        return block.IsDiagonal
            ? [.. block.Lower.Where(entry => entry.Size > 0).Select(entry => new[] { (entry.Row, Math.Sqrt(entry.Size)) })]
            : [.. block.Squares()!.Select(square =>
                Array.ConvertAll(square.Direction, entry => (entry.Axis, Math.Sqrt(square.Weight) * entry.Size)))];
    }

    private static Expr AtSources(double[][] sources)
    {
        static Expr Nearest(double[][] some) => some is [var only]
            ? Algebra.Norm([.. only.Select((coordinate, k) => Expr.X(k) - coordinate)])
            : Algebra.Apply(Op.Min, Nearest(some[..(some.Length / 2)]), Nearest(some[(some.Length / 2)..]));
        return Algebra.Where(Algebra.Apply(Op.LessOrEqual, Nearest(sources), 0), 0, double.PositiveInfinity);
    }
}
