using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>A problem of the paper's class in another dimension: a sum of copies of its first axis.</summary>
internal static class AxisCopies
{
    /// <param name="job">Its model has a box.</param>
    /// <param name="through">The other axes are held here. Its first coordinate gives the copies' one point.</param>
    /// <param name="dimension">The number of copies.</param>
    public static Job Of(Job job, double[] through, int dimension)
    {
        Model model = job.Model;
        T[] Each<T>(T item) => [.. Enumerable.Repeat(item, dimension)];
        Expr Copies(Expr formula, Kind kind, Func<int, double> held)
        {
            Expr line = formula.Substitute(kind, k => k == 0 ? Expr.Vector(kind, 1)[0] : held(k));
            return Algebra.Sum(Expr.Vector(kind, dimension).Select(axis => line.Substitute(kind, _ => axis)));
        }

        var (kinetic, potential) = (SplitHamiltonian)model.Hamiltonian;
        LegendrePair pair = kinetic.Pair;
        Kind kind = pair.IsLagrangian ? Kind.V : Kind.P;
        Expr moving = Copies(pair.Formula, kind, k => pair.IsLagrangian ? pair.Rest.Velocity[k][0] : 0);
        Hamiltonian free = new HamiltonianClassifier(kind, dimension, new FormulaSampler(dimension)).Of(moving);
        var hamiltonian = (SplitHamiltonian)free with { Potential = Copies(potential, Kind.X, k => through[k]) };

        var box = new Domain(Each(model.Domain.Lower[0]), Each(model.Domain.Upper[0]), model.Domain.BoundaryOf(0));
        Model copies = model with
        {
            Problem = model.Problem with { Domain = box, Report = new Report() },
            Equation = HamiltonJacobiEquation.Of(hamiltonian, model.Nu, floor: null, box, model.Time),
            Initial = Copies(model.Initial, Kind.X, k => through[k]),
            PeriodOffsets = Each(model.PeriodOffsets[0]),
            Points = [Each(through[0])],
            AtMinimum = [],
            Evaluate = [],
            Original = null,
        };
        SolveOptions options = job.Options with { Nodes = job.NodesOf(0) is { } nodes ? [nodes] : null };
        return job with { Model = copies, Options = options };
    }
}
