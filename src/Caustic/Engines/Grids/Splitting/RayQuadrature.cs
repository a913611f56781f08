using Caustic.Models.Hamiltonians;
using MathNet.Numerics.Integration;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Makes the <see cref="VelocityRule"/> of one term: Gauss-Legendre along rays from the cheapest velocity, so that a
/// bound on speed, or a cusp of K at its least, is at a ray's end. The counts here are empirical.
/// </summary>
internal sealed class RayQuadrature
{
    /// <summary>A ray ends where the integrand has fallen by exp(−30) = 1e-13.</summary>
    private const double TailExponent = 30;

    /// <summary>The rays round a circle by which the kernel's shape is judged.</summary>
    private const int ProbeRays = 8;

    /// <summary>A kernel that reaches no further than this in velocity has no density.</summary>
    private const double MinExtent = 1e-10;

    /// <summary>A core narrower than this fraction of its ray adds no more points.</summary>
    private const double MinCoreFraction = 1e-3;

    /// <summary>
    /// A ray has this many points and one for each width of the integrand, times the fineness, up to a limit.
    /// </summary>
    private const double BasePoints = 6;
    private const double MaxPoints = 2000;

    /// <summary>
    /// The first and the last step in the logarithm of a ray's length, and the inset that keeps it finite.
    /// </summary>
    private const double FirstLogStep = 16;
    private const double LastLogStep = 1e-13;
    private const double RelativeInset = 1e-12;

    private readonly KineticTerm term;
    private readonly double h;

    /// <summary>The cheapest velocity, and its cost.</summary>
    private readonly ConjugatePoints rest;

    private RayQuadrature(KineticTerm term, double h)
    {
        this.term = term;
        this.h = h;
        rest = term.AtMomenta([.. term.Directions.Select(_ => new double[1])]);
    }

    /// <param name="term">The rule is for this term's kernel.</param>
    /// <param name="maxMomentum">Along the term's own axes. It says how far out the kernel can matter.</param>
    /// <param name="nu">ν.</param>
    /// <param name="h">The time step.</param>
    /// <param name="fineness">Multiplies the number of points.</param>
    /// <exception cref="ProblemException">The kernel has no density.</exception>
    public static VelocityRule RuleFor(KineticTerm term, double maxMomentum, double nu, double h, double fineness)
    {
        var quadrature = new RayQuadrature(term, h);
        double widths = quadrature.WidthsAlongRay(maxMomentum, nu);
        int order = (int)Math.Min(MaxPoints, fineness * (BasePoints + widths));
        return quadrature.Rule(order, maxMomentum, nu);
    }

    /// <summary>About how many widths of the integrand's peak a ray spans.</summary>
    private double WidthsAlongRay(double maxMomentum, double nu)
    {
        double[][] probes = Rays(term.Rank, ProbeRays).Directions;
        double[] extents = Extents(probes, maxMomentum, 2 * nu * TailExponent);
        double[] cores = Extents(probes, momentum: 0, level: nu);
        if (extents.Max() < MinExtent)
        {
            throw new ProblemException("method.nu",
                "This H allows no spread of velocities in some direction, so its kernel has no density. Leave nu out.");
        }

        double ofKernel = extents.Zip(cores, (extent, core) => extent / Math.Max(core, MinCoreFraction * extent)).Max();
        double ofData = Math.Sqrt(h * maxMomentum * extents.Max() / nu);
        return ofKernel + ofData;
    }

    private VelocityRule Rule(int order, double maxMomentum, double nu)
    {
        var (rays, solidAngles) = Rays(term.Rank, 2 * order);
        double[] extents = Extents(rays, maxMomentum, 2 * nu * TailExponent);
        var gauss = new GaussLegendreRule(0, 1, order);

        int count = rays.Length * order;
        var directions = new double[count][];
        var radii = new double[count];
        var volumes = new double[count];
        for (int point = 0; point < count; point++)
        {
            var (ray, node) = Math.DivRem(point, order);
            directions[point] = rays[ray];
            radii[point] = extents[ray] * gauss.GetAbscissa(node);
            double jacobian = Math.Pow(radii[point], term.Rank - 1);
            volumes[point] = solidAngles[ray] * extents[ray] * gauss.GetWeight(node) * jacobian;
        }

        // A point's weight is exp(−exponent), and the weights are made to add up to 1.
        double[][] w = VelocitiesAlong(directions, radii);
        double restCost = rest.Cost[0];
        double Exponent(double cost, double volume) => h * (cost - restCost) / (2 * nu) - Math.Log(volume);
        double[] exponents = [.. term.CostOf(w).Zip(volumes, Exponent)];
        double logTotal = Math.Log(exponents.Sum(exponent => Math.Exp(-exponent)));
        double[] costs = Array.ConvertAll(exponents, exponent => h * restCost + 2 * nu * (exponent + logTotal));
        return new VelocityRule(InSpace(w), costs);
    }

    /// <summary>v = Σ w_a e_a, as [axis][point].</summary>
    private double[][] InSpace(double[][] w)
    {
        double[][] velocity = Array.ConvertAll(term.Directions[0], _ => new double[w[0].Length]);
        for (int k = 0; k < velocity.Length; k++)
        {
            for (int a = 0; a < term.Rank; a++)
            {
                for (int point = 0; point < w[a].Length; point++)
                    velocity[k][point] += w[a][point] * term.Directions[a][k];
            }
        }
        return velocity;
    }

    /// <summary>The velocity at a length along each ray, as [axis][ray].</summary>
    private double[][] VelocitiesAlong(double[][] rays, double[] lengths)
    {
        var velocities = new double[term.Rank][];
        for (int a = 0; a < term.Rank; a++)
        {
            velocities[a] = new double[rays.Length];
            for (int i = 0; i < rays.Length; i++) velocities[a][i] = rest.Velocity[a][0] + lengths[i] * rays[i][a];
        }
        return velocities;
    }

    /// <summary>
    /// How far along each ray h(K − K_min − momentum·length) stays below a level, by bisecting the logarithm.
    /// </summary>
    private double[] Extents(double[][] rays, double momentum, double level)
    {
        double[] lengths = Array.ConvertAll(rays, _ => 1.0);
        for (double step = FirstLogStep; step > LastLogStep; step /= 2)
        {
            double[] costs = term.CostOf(VelocitiesAlong(rays, lengths));
            for (int i = 0; i < rays.Length; i++)
            {
                bool isBelow = h * (costs[i] - rest.Cost[0] - momentum * lengths[i]) <= level;
                lengths[i] *= Math.Exp(isBelow ? step : -step);
            }
        }
        return Array.ConvertAll(lengths, length => length * (1 - RelativeInset));
    }

    /// <summary>
    /// Unit vectors and their weights: the midpoint rule round a circle, times Gauss-Legendre in height.
    /// </summary>
    private static (double[][] Directions, double[] Weights) Rays(int rank, int perCircle)
    {
        if (rank == 1) return ([[-1], [1]], [1, 1]);

        var circle = new double[perCircle][];
        for (int i = 0; i < perCircle; i++)
        {
            var (sin, cos) = Math.SinCos(Math.Tau * (i + 0.5) / perCircle);
            circle[i] = [cos, sin];
        }
        if (rank == 2) return (circle, Array.ConvertAll(circle, _ => 1.0));

        var heights = new GaussLegendreRule(-1, 1, perCircle / 2);
        var directions = new List<double[]>();
        var weights = new List<double>();
        foreach (var (height, weight) in heights.Abscissas.Zip(heights.Weights))
        {
            double radius = Math.Sqrt(1 - height * height);
            foreach (double[] around in circle)
            {
                directions.Add([around[0] * radius, around[1] * radius, height]);
                weights.Add(weight);
            }
        }
        return ([.. directions], [.. weights]);
    }
}
