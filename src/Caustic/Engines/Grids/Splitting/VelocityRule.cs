using Caustic.Models.Hamiltonians;
using MathNet.Numerics.Integration;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// A quadrature for the kernel: velocities as [axis][point], and costs c with Σ exp(−c/2ν) f(v) ≈ exp(−h K_min/2ν) ∫ P(v) f(v) dv.
/// </summary>
internal sealed record VelocityRule(double[][] Velocity, double[] Cost)
{
    public const int MostDimensions = 3;

    /// <summary>The rule with the one velocity.</summary>
    public static VelocityRule Only(double[] velocity) => new(Array.ConvertAll(velocity, component => new[] { component }), [0]);

    /// <summary>
    /// Gauss's rule along rays from the cheapest velocity, so that a bound on speed, or a cusp of K at its least, is at a ray's end.
    /// </summary>
    /// <param name="term">The rule is for this term's kernel.</param>
    /// <param name="steepest">The largest momentum along the term's own axes, which says how far out the kernel can matter.</param>
    /// <param name="nu">ν.</param>
    /// <param name="h">The time step.</param>
    /// <param name="fineness">Multiplies the number of points.</param>
    public static VelocityRule Of(KineticTerm term, double steepest, double nu, double h, double fineness)
    {
        ConjugatePoints rest = term.AtMomenta([.. term.Directions.Select(_ => new double[1])]);
        double[][] Along(double[][] rays, double[] lengths) =>
            [.. rest.Velocity.Select((centre, a) => rays.Select((ray, i) => centre[0] + lengths[i] * ray[a]).ToArray())];

        // How far along each ray h(K − K_min) − h·momentum·length stays below a level, by bisecting the logarithm.
        double[] Extents(double[][] rays, double momentum, double level)
        {
            double[] lengths = Array.ConvertAll(rays, _ => 1.0);
            for (double step = 16; step > 1e-13; step /= 2)
            {
                double[] costs = term.CostOf(Along(rays, lengths));
                for (int i = 0; i < rays.Length; i++)
                    lengths[i] *= Math.Exp(h * (costs[i] - rest.Cost[0] - momentum * lengths[i]) <= level ? step : -step);
            }
            return Array.ConvertAll(lengths, length => length * (1 - 1e-12));
        }

        double[][] probes = Rays(term.Rank, 8).Directions;
        double[] outer = Extents(probes, steepest, 2 * nu * 30), core = Extents(probes, 0, nu);
        if (outer.Max() < 1e-10)
            throw new ProblemException("method.nu",
                "This H allows no spread of velocities in some direction, so its kernel has no density. Leave nu out.");
        double widths = outer.Zip(core, (far, near) => far / Math.Max(near, 1e-3 * far)).Max() + Math.Sqrt(h * steepest * outer.Max() / nu);
        int order = (int)Math.Min(2000, fineness * (6 + widths));
        var (directions, solidAngles) = Rays(term.Rank, 2 * order);
        double[] extents = Extents(directions, steepest, 2 * nu * 30);
        var gauss = new GaussLegendreRule(0, 1, order);
        (int Ray, int Node)[] points = [.. directions.SelectMany((_, ray) => Enumerable.Range(0, order).Select(node => (ray, node)))];
        double[] radii = Array.ConvertAll(points, point => extents[point.Ray] * gauss.GetAbscissa(point.Node));
        double[][] w = Along(Array.ConvertAll(points, point => directions[point.Ray]), radii);
        double[] exponents = [.. term.CostOf(w).Select((cost, i) => h * (cost - rest.Cost[0]) / (2 * nu)
            - Math.Log(solidAngles[points[i].Ray] * extents[points[i].Ray] * gauss.GetWeight(points[i].Node)
                * Math.Pow(radii[i], term.Rank - 1)))];
        double total = Math.Log(exponents.Sum(exponent => Math.Exp(-exponent)));
        return new([.. term.Directions[0]
            .Select((_, k) => radii.Select((_, i) => w.Select((speeds, a) => speeds[i] * term.Directions[a][k]).Sum()).ToArray())],
            Array.ConvertAll(exponents, exponent => h * rest.Cost[0] + 2 * nu * (exponent + total)));
    }

    /// <summary>The rule for the sum of this rule's velocity and another's.</summary>
    public VelocityRule Then(VelocityRule other)
    {
        static double[] Sums(double[] a, double[] b) => [.. a.SelectMany(left => b.Select(right => left + right))];
        return new([.. Velocity.Zip(other.Velocity, Sums)], Sums(Cost, other.Cost));
    }

    private static (double[][] Directions, double[] Weights) Rays(int rank, int around)
    {
        if (rank == 1) return ([[-1], [1]], [1, 1]);
        double[][] circle =
            [.. Enumerable.Range(0, around).Select(i => Math.SinCos(Math.Tau * (i + 0.5) / around)).Select(c => new[] { c.Cos, c.Sin })];
        if (rank == 2) return (circle, Array.ConvertAll(circle, _ => 1.0));
        var heights = new GaussLegendreRule(-1, 1, around / 2);
        return ([.. heights.Abscissas.SelectMany(z =>
            circle.Select(c => new[] { c[0] * Math.Sqrt(1 - z * z), c[1] * Math.Sqrt(1 - z * z), z }))],
            [.. heights.Weights.SelectMany(weight => circle.Select(_ => weight))]);
    }
}
