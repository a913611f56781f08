using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// Composite Gauss-Legendre rules for the scheme's kernel P(v) ∝ exp(−hK(v)/2ν), over the velocities
/// that have weight. A rule grows with the highest wavenumber, so refining the nodes refines it too,
/// and its error is counted with theirs.
/// </summary>
internal sealed class KernelQuadrature(double nu, double step)
{
    /// <summary>
    /// From rounding: velocities whose weight is below exp(−36), or 2e-16, are left out.
    /// </summary>
    private const double MaxDepth = 36;

    /// <summary>
    /// Weights are kept above these, so that none is subnormal and no side of a rule is empty.
    /// </summary>
    private const double MinLogDensity = -200, MinReach = 1e-50;

    /// <summary>Searches for a Legendre transform take momenta and velocities within so many decades of 1.</summary>
    private const double MaxDecades = 6;

    private const int MaxNodes = 1 << 22;
    private const int MaxDimensions = 4;
    private const int MaxPanels = 1 << 16;
    private const int NodesPerPanel = 16;

    /// <summary>Empirical: the fastest wave may turn by this much in a panel of 16 nodes.</summary>
    private const double RadiansPerPanel = 8;

    /// <summary>
    /// Empirical: the panels that resolve the density itself, before any are added for the waves.
    /// </summary>
    private const int LinePanels = 32, ProductPanels = 2, RadialPanels = 4;

    private readonly double inverseTemperature = step / (2 * nu);

    /// <summary>
    /// A product rule. The two sides of v* = argmin K are integrated apart, since K may have a kink
    /// there.
    /// </summary>
    public KernelRule Product(LegendrePair pair, double[] maxWavenumbers)
    {
        double highest = maxWavenumbers.Max();
        double[] relative = Array.ConvertAll(maxWavenumbers, wavenumber => wavenumber / highest);
        if (NeedsUnits(highest)) return InUnits(pair, highest, (unit, own) => unit.Product(own, relative));

        var (shifts, weights) = ProductNodes(pair, maxWavenumbers);
        return Normalised(shifts, weights);
    }

    /// <summary>ln ∫ exp(−h(K − min K)/2ν) dv, which the scheme divides its kernel by.</summary>
    public double LogMass(LegendrePair pair) =>
        Math.Log(TensorPrimitives.Sum(ProductNodes(pair, new double[pair.Dimension]).Weights));

    /// <summary>
    /// A radial kernel projected on one axis, whose symbol at |k| is the kernel's at k. Along the
    /// axis v = R sin θ, which makes the rim of bounded speeds smooth. Across it lies a ball of
    /// radius R cos θ, and its shell at r·R cos θ has the weight r^(d − 2).
    /// </summary>
    public KernelRule Projected(LegendrePair profile, int dimension, double maxWavenumber)
    {
        if (NeedsUnits(maxWavenumber))
            return InUnits(profile, maxWavenumber, (unit, own) => unit.Projected(own, dimension, 1));

        double radius = ExtremeVelocity(profile, 0, 1);
        Node[] along = UnitRule(2 * (RadialPanels + WavePanels(radius, maxWavenumber)));
        Node[] shells = UnitRule(RadialPanels);
        (double Sin, double Cos)[] angles = Array.ConvertAll(along, node => double.SinCosPi(node.At - 0.5));

        var speeds = new double[along.Length * shells.Length];
        for (int i = 0; i < along.Length; i++)
        {
            for (int j = 0; j < shells.Length; j++)
                speeds[i * shells.Length + j] = radius * double.Hypot(angles[i].Sin, angles[i].Cos * shells[j].At);
        }

        double[] density = Density(profile, [speeds]);
        var weights = new double[along.Length];
        for (int i = 0; i < along.Length; i++)
        {
            double overBall = 0;
            for (int j = 0; j < shells.Length; j++)
                overBall += shells[j].Weight * Math.Pow(shells[j].At, dimension - 2) * density[i * shells.Length + j];
            weights[i] = along[i].Weight * Math.Pow(angles[i].Cos, dimension) * overBall;
        }

        double[] shifts = Array.ConvertAll(angles, angle => step * radius * angle.Sin);
        return Normalised([shifts], weights);
    }

    private bool NeedsUnits(double wavenumber)
    {
        static bool IsFarFromOne(double size) => size > 0 && Math.Abs(Math.Log10(size)) > MaxDecades;
        return step > 0 && (IsFarFromOne(2 * nu * wavenumber) || IsFarFromOne(step * wavenumber));
    }

    /// <summary>The rule that is made where the step, 2ν and a wavenumber are all 1.</summary>
    private KernelRule InUnits(
        LegendrePair pair, double wavenumber, Func<KernelQuadrature, LegendrePair, KernelRule> makeRule)
    {
        Kind kind = pair.IsLagrangian ? Kind.V : Kind.P;
        double unit = pair.IsLagrangian ? 1 / (step * wavenumber) : 2 * nu * wavenumber;
        Expr formula = inverseTemperature * pair.Formula.Substitute(kind, k => unit * Expr.Variable(kind, k));

        KernelRule rule = makeRule(new KernelQuadrature(nu: 0.5, step: 1), new(formula, kind, pair.Dimension));
        foreach (double[] shifts in rule.Shifts) TensorPrimitives.Divide(shifts, wavenumber, shifts);
        return rule;
    }

    private (double[][] Shifts, double[] Weights) ProductNodes(LegendrePair pair, double[] maxWavenumbers)
    {
        int d = pair.Dimension;
        if (d > MaxDimensions)
        {
            throw new ProblemException("equation.hamiltonian",
                "An H0 that is neither radial nor a sum of terms along directions is "
                + $"limited to {MaxDimensions} dimensions on a quantum engine. Use the grid or paths engine.");
        }

        var lines = new Node[d][];
        for (int k = 0; k < d; k++)
            lines[k] = [.. HalfLine(pair, k, -1, maxWavenumbers[k]), .. HalfLine(pair, k, 1, maxWavenumbers[k])];

        var product = new Grid(Array.ConvertAll(lines, line => new Axis(0, 1, line.Length, Periodic: false)));
        var velocities = new double[d][];
        for (int k = 0; k < d; k++)
        {
            velocities[k] = new double[product.Count];
            for (int i = 0; i < product.Count; i++) velocities[k][i] = lines[k][product.IndexAlong(i, k)].At;
        }

        double[] weights = Density(pair, velocities);
        for (int i = 0; i < weights.Length; i++)
        {
            for (int k = 0; k < d; k++) weights[i] *= lines[k][product.IndexAlong(i, k)].Weight;
        }

        double[][] shifts = Array.ConvertAll(lines, line => Array.ConvertAll(line, node => step * node.At));
        return (shifts, weights);
    }

    /// <summary>Equal panels on (0, 1).</summary>
    private static Node[] UnitRule(int panels)
    {
        GaussRule rule = GaussRule.Legendre(0, panels, NodesPerPanel, panels);
        return [.. rule.Nodes.Zip(rule.Weights, (at, weight) => new Node(at / panels, weight / panels))];
    }

    private static KernelRule Normalised(double[][] shifts, double[] weights)
    {
        double total = TensorPrimitives.Sum(weights);
        bool hasVolume = total > 0;
        if (!hasVolume)
        {
            throw new ProblemException("equation.hamiltonian", "Its velocities fill no volume, so the kernel has "
                + "no symbol. Write it as a sum of terms, or use the grid engine.");
        }

        TensorPrimitives.Divide(weights, total, weights);
        return new KernelRule(shifts, weights);
    }

    /// <summary>The velocities along an axis on one side of v*, which is −1 or 1.</summary>
    private Node[] HalfLine(LegendrePair pair, int axis, int side, double maxWavenumber)
    {
        double rest = pair.Rest.Velocity[axis][0];
        double reach = ExtremeVelocity(pair, axis, side) - rest;

        int wanted = (pair.Dimension == 1 ? LinePanels : ProductPanels) + WavePanels(reach, maxWavenumber);
        int affordable = (int)(Math.Pow(MaxNodes, 1.0 / pair.Dimension) / NodesPerPanel / 2);
        Node[] rule = UnitRule(Math.Min(affordable, wanted));

        double length = Math.Abs(reach) + MinReach;
        return Array.ConvertAll(rule, node => new Node(rest + reach * node.At, length * node.Weight));
    }

    /// <summary>The panels that the fastest wave needs over a range of velocities.</summary>
    private int WavePanels(double reach, double wavenumber)
    {
        double radians = Math.Abs(reach) * step * wavenumber;
        return (int)Math.Min(MaxPanels, Math.Ceiling(radians / RadiansPerPanel));
    }

    /// <summary>exp(−h(K − min K)/2ν), which is 0 where K is not finite.</summary>
    private double[] Density(LegendrePair pair, double[][] velocities)
    {
        double minCost = pair.Rest.Cost[0];
        double Of(double cost) => Math.Exp(Math.Max(MinLogDensity, -inverseTemperature * (cost - minCost)));

        return Array.ConvertAll(pair.AtVelocities(velocities).Cost, cost => double.IsFinite(cost) ? Of(cost) : 0);
    }

    /// <summary>
    /// The extreme of v along an axis among velocities with weight. There ∇K = p lies along the axis,
    /// so a ray of p finds it.
    /// </summary>
    private double ExtremeVelocity(LegendrePair pair, int axis, int side)
    {
        // Momenta from 2⁻⁴⁰ to 2³⁵, in quarter octaves.
        double[] ray = [.. Enumerable.Range(-160, 300).Select(i => side * Math.Pow(2, i / 4.0))];
        var momenta = new double[pair.Dimension][];
        for (int k = 0; k < momenta.Length; k++) momenta[k] = k == axis ? ray : new double[ray.Length];
        ConjugatePoints conjugates = pair.AtMomenta(momenta);

        double maxRise = MaxDepth / inverseTemperature;
        double lastVelocity = pair.Rest.Velocity[axis][0];
        double lastRise = 0;
        for (int i = 0; i < ray.Length; i++)
        {
            double velocity = conjugates.Velocity[axis][i];
            double rise = conjugates.Cost[i] - pair.Rest.Cost[0];
            bool hasWeight = rise <= maxRise && double.IsFinite(velocity + rise);
            if (!hasWeight)
            {
                // K is convex, so it passes the greatest rise no later than its tangent does.
                double byTangent = i == 0 ? double.PositiveInfinity : (maxRise - lastRise) / Math.Abs(ray[i - 1]);
                return lastVelocity + side * double.MinNumber(Math.Abs(velocity - lastVelocity), byTangent);
            }

            lastVelocity = velocity;
            lastRise = rise;
        }

        return lastVelocity;
    }

    private readonly record struct Node(double At, double Weight);
}
