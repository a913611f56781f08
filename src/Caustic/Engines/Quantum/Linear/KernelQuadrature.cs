using System.Numerics.Tensors;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>A kernel as normalised weights, in C order, on a product of shifts hv along each axis.</summary>
internal sealed record KernelRule(double[][] Shifts, double[] Weights);

/// <summary>
/// Gauss-Legendre rules for the scheme's kernel P(v) ∝ exp(−hK(v)/2ν), over the velocities that have weight. A rule grows with the
/// highest wavenumber, so refining the nodes refines it too, and its error is counted with theirs.
/// </summary>
internal sealed class KernelQuadrature(double nu, double step)
{
    /// <summary>Velocities whose weight is below exp(−Depth) are left out.</summary>
    private const double Depth = 36;
    private const int MostNodes = 1 << 22, MostDimensions = 4, Order = 16;

    private readonly double sharpness = step / (2 * nu);

    /// <summary>A product rule. The two sides of v* are integrated apart, since K may have a kink there.</summary>
    public KernelRule Product(LegendrePair pair, double[] highest)
    {
        int d = pair.Dimension, mostPanels = (int)(Math.Pow(MostNodes, 1.0 / d) / Order / 2);
        if (d > MostDimensions)
        {
            throw new ProblemException("equation.hamiltonian", "An H0 that is neither radial nor a sum of terms along directions is "
                + $"limited to {MostDimensions} dimensions on a quantum engine. Use the grid or paths engine.");
        }
        IEnumerable<(double V, double Weight)> Side(int k, int side)
        {
            double rest = pair.Rest.Velocity[k][0], reach = Reach(pair, k, side) - rest;
            return Rule(Math.Min(mostPanels, (d == 1 ? 32 : 2) + Panels(reach, highest[k])))
                .Select(node => (rest + reach * node.At, (Math.Abs(reach) + 1e-50) * node.Weight));
        }
        (double V, double Weight)[][] lines = [.. highest.Select((_, k) => Side(k, -1).Concat(Side(k, 1)).ToArray())];
        var grid = new Grid(Array.ConvertAll(lines, line => new Axis(0, 1, line.Length, false)));
        (double V, double Weight) Node(int node, int k) => lines[k][grid.IndexAlong(node, k)];
        double[] weights = Density(pair, [.. lines.Select((_, k) => Enumerable.Range(0, grid.Count).Select(i => Node(i, k).V).ToArray())]);
        for (int i = 0; i < weights.Length; i++)
            for (int k = 0; k < d; k++) weights[i] *= Node(i, k).Weight;
        return Normalised(Array.ConvertAll(lines, line => Array.ConvertAll(line, node => step * node.V)), weights);
    }

    /// <summary>
    /// A radial kernel projected on one axis, whose symbol at |k| is the kernel's at k. The angle in v = R sin θ makes the rim of
    /// bounded speeds smooth.
    /// </summary>
    public KernelRule Projected(LegendrePair profile, int dimension, double highest)
    {
        double radius = Reach(profile, 0, 1);
        var (along, across) = (Rule(2 * (4 + Panels(radius, highest))), Rule(4));
        (double Sin, double Cos)[] angles = Array.ConvertAll(along, node => double.SinCosPi(node.At - 0.5));
        double[] density = Density(profile,
            [[.. angles.SelectMany(angle => across.Select(node => radius * double.Hypot(angle.Sin, angle.Cos * node.At)))]]);
        double[] weights = [.. along.Select((node, i) => node.Weight * Math.Pow(angles[i].Cos, dimension)
            * across.Select((ring, j) => ring.Weight * Math.Pow(ring.At, dimension - 2) * density[i * across.Length + j]).Sum())];
        return Normalised([Array.ConvertAll(angles, angle => step * radius * angle.Sin)], weights);
    }

    /// <summary>Equal panels on (0, 1).</summary>
    private static (double At, double Weight)[] Rule(int panels)
    {
        GaussRule rule = GaussRule.Legendre(0, panels, Order, panels);
        return [.. rule.Nodes.Zip(rule.Weights, (at, weight) => (at / panels, weight / panels))];
    }

    private static KernelRule Normalised(double[][] shifts, double[] weights)
    {
        double total = TensorPrimitives.Sum(weights);
        TensorPrimitives.Divide(weights, total, weights);
        return total > 0 ? new KernelRule(shifts, weights) : throw new ProblemException("equation.hamiltonian",
            "Its velocities fill no volume, so the kernel has no symbol. Write it as a sum of terms, or use the grid engine.");
    }

    /// <summary>Panels for the fastest wave to turn by at most eight radians in each.</summary>
    private int Panels(double reach, double wavenumber) => (int)Math.Min(1 << 16, Math.Ceiling(Math.Abs(reach) * step * wavenumber / 8));

    private double[] Density(LegendrePair pair, double[][] velocities) => Array.ConvertAll(pair.AtVelocities(velocities).Cost,
        cost => double.IsFinite(cost) ? Math.Exp(Math.Max(-200, -sharpness * (cost - pair.Rest.Cost[0]))) : 0);

    /// <summary>The extreme of v_k among velocities with weight. There ∇K = p lies along the axis, so a ray of p finds it.</summary>
    private double Reach(LegendrePair pair, int axis, int side)
    {
        double[] ray = [.. Enumerable.Range(-160, 300).Select(i => side * Math.Pow(2, i / 4.0))];
        ConjugatePoints graph = pair.AtMomenta([.. Enumerable.Range(0, pair.Dimension).Select(k => k == axis ? ray : new double[ray.Length])]);
        double rise = Depth / sharpness, inside = pair.Rest.Velocity[axis][0], insideCost = 0;
        for (int i = 0; i < ray.Length; i++)
        {
            double v = graph.Velocity[axis][i], cost = graph.Cost[i] - pair.Rest.Cost[0];

            // K is convex, so it passes the rise no later than its tangent does.
            double byTangent = i == 0 ? double.PositiveInfinity : (rise - insideCost) / Math.Abs(ray[i - 1]);
            if (!(cost <= rise && double.IsFinite(v + cost))) return inside + side * double.MinNumber(Math.Abs(v - inside), byTangent);
            (inside, insideCost) = (v, cost);
        }
        return inside;
    }
}
