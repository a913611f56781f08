using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// Axes that no term of H or S0 links to the others. S is the sum of the parts' own solutions, which turns one search
/// among 3¹⁰⁰ minima into a hundred searches among three.
/// </summary>
/// <param name="Axes">In increasing order.</param>
/// <param name="Problem">Its own axes are numbered from 0. Parts with the same formulas share one.</param>
internal sealed record IndependentPart(int[] Axes, ControlProblem Problem)
{
    public static IndependentPart[] Of(Job job)
    {
        Model model = job.Model;
        Expr formula = FormulaFor(model.Hamiltonian, isSampled: job.Nu > 0);
        SymmetricMatrix? matrix = model.Hamiltonian.QuadraticMatrix;
        Expr initial = model.Sources.Length > 0 ? ZeroAtSources(model.Sources) : model.Initial;

        // A term without coordinates goes to the part that has the first axis.
        int[] groupOfAxis = LinkedGroups(model.Dimension, [.. formula.Terms, .. initial.Terms]);
        int GroupOfTerm(Expr term) => groupOfAxis[AxesOf(term).FirstOrDefault()];
        ILookup<int, Expr> formulaTerms = formula.Terms.ToLookup(GroupOfTerm);
        ILookup<int, Expr> initialTerms = initial.Terms.ToLookup(GroupOfTerm);

        var parts = new List<IndependentPart>();
        var compiled = new Dictionary<PartFormulas, ControlProblem>();
        foreach (IGrouping<int, int> group in Enumerable.Range(0, model.Dimension).GroupBy(axis => groupOfAxis[axis]))
        {
            int[] axes = [.. group];
            Expr OnOwnAxes(IEnumerable<Expr> terms) =>
                axes.Length == model.Dimension ? Algebra.Sum(terms) : Renumbered(Algebra.Sum(terms), axes);

            var own = new PartFormulas(
                OnOwnAxes(formulaTerms[group.Key]), OnOwnAxes(initialTerms[group.Key]), axes.Length);
            if (!compiled.TryGetValue(own, out ControlProblem? problem))
            {
                SparseEntry[][]? noiseColumns = matrix is null ? null : NoiseColumns(matrix.On(axes));
                problem = new ControlProblem(own.Formula, own.Initial, own.Dimension, noiseColumns, model.Time);
                compiled[own] = problem;
            }
            parts.Add(new IndependentPart(axes, problem));
        }
        return [.. parts];
    }

    /// <summary>
    /// The whole H or Lagrangian. Random paths need a law for their velocities, so there an H that is not quadratic
    /// gives way to its Legendre transform.
    /// </summary>
    private static Expr FormulaFor(Hamiltonian hamiltonian, bool isSampled)
    {
        if (!isSampled || hamiltonian.QuadraticMatrix is not null) return hamiltonian.WholeFormula;
        if (hamiltonian is not SplitHamiltonian split)
        {
            throw new ProblemException("method.nu",
                "With nu pinned, an H that couples p and x must be quadratic in p. Leave nu out.");
        }
        return split.IsLagrangian ? split.WholeFormula : TabulatedCost.Of(split.Kinetic) - split.Potential;
    }

    private static bool IsCoordinate(Expr node) => node.Op == Op.Variable && node.Uses != Kind.T;

    private static IEnumerable<int> AxesOf(Expr term) => term.Nodes().Where(IsCoordinate).Select(node => node.Index);

    /// <summary>The formula with axes[k] as its axis k.</summary>
    private static Expr Renumbered(Expr formula, int[] axes) => formula.Rewrite(node =>
        IsCoordinate(node) ? Expr.Variable(node.Uses, Array.BinarySearch(axes, node.Index)) : null);

    /// <summary>For each axis, one axis that stands for all that are linked to it.</summary>
    private static int[] LinkedGroups(int dimension, Expr[] terms)
    {
        var groups = new DisjointSets(dimension);
        foreach (Expr term in terms)
        {
            int[] axes = [.. AxesOf(term)];
            foreach (int axis in axes) groups.Merge(axis, into: axes[0]);
        }
        return [.. Enumerable.Range(0, dimension).Select(groups.Find)];
    }

    /// <summary>The columns of a B with B Bᵀ = M, each as its entries that are not zero.</summary>
    private static SparseEntry[][] NoiseColumns(SymmetricMatrix matrix)
    {
        if (matrix.IsDiagonal)
        {
            var noisyAxes = matrix.Lower.Where(entry => entry.Size > 0);
            return [.. noisyAxes.Select(entry => new[] { new SparseEntry(entry.Row, Math.Sqrt(entry.Size)) })];
        }
        return [.. matrix.Squares()!.Select(square => square.Direction.Scaled(Math.Sqrt(square.Weight)))];
    }

    /// <summary>0 at the sources, and +∞ elsewhere.</summary>
    private static Expr ZeroAtSources(double[][] sources)
    {
        Expr isAtSource = Algebra.Apply(Op.LessOrEqual, DistanceToNearest(sources), 0);
        return Algebra.Where(isAtSource, 0, double.PositiveInfinity);
    }

    /// <summary>A balanced tree of minima, so that many sources do not make a deep formula.</summary>
    private static Expr DistanceToNearest(double[][] sources)
    {
        if (sources.Length == 1) return Algebra.Norm([.. sources[0].Select((centre, axis) => Expr.X(axis) - centre)]);
        int half = sources.Length / 2;
        return Algebra.Apply(Op.Min, DistanceToNearest(sources[..half]), DistanceToNearest(sources[half..]));
    }

    private sealed record PartFormulas(Expr Formula, Expr Initial, int Dimension);
}
