using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The viscous term ν·tr(M ∇²S) = ½ Σ (e·∇)² S, as its directions e: the spread of the noise after unit time.
/// </summary>
internal sealed record Diffusion(double[][] Directions)
{
    /// <summary>
    /// The five-point Gauss-Hermite rule for a standard normal, exact up to degree nine. Its nodes
    /// are 0 and ±√(5 + r) for r = ±√10.
    /// </summary>
    public static readonly (double Node, double Weight)[] GaussHermite =
        [(0, 8 / 15.0), .. NodePair(-Math.Sqrt(10)), .. NodePair(Math.Sqrt(10))];

    /// <summary>The job's viscous term; null if it has none.</summary>
    /// <exception cref="ProblemException">The problem takes no noise.</exception>
    public static Diffusion? Of(Job job)
    {
        if (job.Nu == 0) return null;

        string key = job.Options.Nu is null ? "equation.viscosity" : "method.nu";
        SymmetricMatrix matrix = job.Model.ControlSystem.NoiseMatrix ?? throw new ProblemException(key,
            "Outside the class H0(p) + V the grid engine takes ν > 0 only where H is quadratic in p "
            + "with a constant matrix. Leave nu out for the viscosity solution.");
        if (HasInfiniteCosts(job.Model))
        {
            throw new ProblemException(key,
                "No finite control keeps a noisy path out of an obstacle, or brings it surely to where S0 is "
                + "finite. Leave the noise out, or put a large finite cost in place of the obstacle, "
                + "the target or the +inf.");
        }

        var directions = new List<double[]>();
        foreach (var square in QuadraticForm.Squares(matrix)!)
        {
            double scale = Math.Sqrt(2 * job.Nu * square.Weight);
            directions.Add(Array.ConvertAll(square.Direction, component => component * scale));
        }
        return new Diffusion([.. directions]);
    }

    /// <summary>The standard deviation along an axis after some time.</summary>
    public double Spread(int axis, double time) =>
        Math.Sqrt(time * Directions.Sum(direction => direction[axis] * direction[axis]));

    private static (double Node, double Weight)[] NodePair(double r)
    {
        double node = Math.Sqrt(5 + r);
        double weight = (7 - 2 * r) / 60;
        return [(-node, weight), (node, weight)];
    }

    private static bool HasInfiniteCosts(Model model) =>
        (model.Features & (Features.Obstacle | Features.Region | Features.Sources)) != Features.None
        || model.Sampler.Find([model.Initial], values => double.IsPositiveInfinity(values[0])) is not null;
}
