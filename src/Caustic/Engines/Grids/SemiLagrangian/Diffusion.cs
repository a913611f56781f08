using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>The term ν·tr(M ∇²S) = ½ Σ (e·∇)² S, as its directions e: the spread of the noise after unit time.</summary>
internal sealed record Diffusion(double[][] Directions)
{
    /// <summary>Gauss and Hermite's five points for a standard normal, exact up to degree nine.</summary>
    public static readonly (double Node, double Weight)[] Quadrature =
    [
        (0, 8 / 15.0),
        .. from root in new[] { -Math.Sqrt(10), Math.Sqrt(10) }
           from side in new[] { -1, 1 }
           select (side * Math.Sqrt(5 + root), (7 - 2 * root) / 60),
    ];

    public static Diffusion? Of(Job job)
    {
        Model model = job.Model;
        if (job.Nu == 0) return null;
        string key = job.Options.Nu is null ? "equation.viscosity" : "method.nu";
        SymmetricMatrix matrix = model.Hamiltonian.QuadraticMatrix
            ?? throw new ProblemException(key, "Outside the class H0(p) + V the grid engine takes ν > 0 only where H is quadratic in p "
                + "with a constant matrix. Leave nu out for the viscosity solution.");
        if (model.Obstacle is not null || model.Region is not null || model.Sources.Length > 0
            || model.Sampler.Find([model.Initial], value => double.IsPositiveInfinity(value[0])) is not null)
        {
            throw new ProblemException(key, "No finite control keeps a noisy path out of an obstacle, or brings it surely to where S0 is "
                + "finite. Leave the noise out, or put a large finite cost in place of the obstacle, the target or the +inf.");
        }
        return new([.. QuadraticForm.Squares(matrix)!.Select(square =>
            Array.ConvertAll(square.Direction, component => component * Math.Sqrt(2 * job.Nu * square.Weight)))]);
    }

    /// <summary>The standard deviation along an axis after some time.</summary>
    public double Spread(int axis, double time) => Math.Sqrt(time * Directions.Sum(direction => direction[axis] * direction[axis]));
}
