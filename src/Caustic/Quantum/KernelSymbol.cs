using System.Collections.Concurrent;
using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Problems;
using MathNet.Numerics.Integration;

namespace Caustic.Quantum;

/// <summary>
/// φ(k) = E[exp(−i k·hv)] for the scheme's kernel P(v) ∝ exp(−hK(v)/2ν), by Gauss-Legendre quadrature over the velocities
/// that have weight. The quadrature grows with the highest wavenumber, so refining the nodes refines it too.
/// </summary>
internal sealed class KernelSymbol
{
    /// <summary>Velocities whose weight is below exp(−Depth) are left out.</summary>
    private const double Depth = 36;
    private const int PanelNodes = 16, MostNodes = 1 << 22;

    private readonly double[] highest;
    private readonly Lazy<(double[][] Shifts, double[] Weights)> quadrature;

    /// <summary>The weights, already transformed along all axes but the last, for each wavenumber of those.</summary>
    private readonly ConcurrentDictionary<string, (double[] Re, double[] Im)> partial = new();
    private readonly ConcurrentDictionary<double, (double[] Cos, double[] Sin)>[] waves;

    private KernelSymbol(LegendrePair pair, Func<double[][], double[]> cost, double nu, double step, double[] highest)
    {
        this.highest = highest;
        waves = Array.ConvertAll(highest, _ => new ConcurrentDictionary<double, (double[], double[])>());
        quadrature = new(() => Quadrature(pair, cost, step / (2 * nu), step));
    }

    /// <summary>The term whose one step is the kernel: B = −ln|φ|/h up to the cap, and A = −arg φ/h. Ridges stay separate terms.</summary>
    public static Term Of(Kinetic kinetic, double nu, double step, Axis[] axes, double cap)
    {
        Expr[] p = Expr.Vector(Kind.P, axes.Length);
        double[] highest = Array.ConvertAll(axes, axis => Math.PI / axis.Spacing);
        static Func<double[][], double[]> Cost(LegendrePair pair) => v => pair.AtVelocities(v).Cost;
        (KernelSymbol Symbol, Expr[] Arguments)[] factors = kinetic is RidgeKinetic sum
            ? Array.ConvertAll(sum.Ridges, ridge => (
                new KernelSymbol(ridge.Profile, Cost(ridge.Profile), nu, step, [ridge.Direction.Zip(highest, (e, k) => Math.Abs(e) * k).Sum()]),
                new[] { Algebra.Dot(ridge.Direction, p) }))
            : [(new KernelSymbol(kinetic.Pair, kinetic is RadialKinetic radial ? v => RadialCost(radial, v) : Cost(kinetic.Pair), nu, step, highest), p)];
        Expr Total(string name, Func<Complex, double> part) =>
            Algebra.Sum(factors.Select(factor => Algebra.Call(new Part(name, factor.Symbol, part), factor.Arguments) / step));
        return new Term(Basis.Fourier,
            Total("kernel_damping", phi => Math.Clamp(-Math.Log(phi.Magnitude), 0, cap)),
            Total("kernel_turn", phi => -phi.Phase) + (kinetic is RidgeKinetic { Drift: var drift } ? Algebra.Dot(drift, p) : 0));
    }

    private static double[] RadialCost(RadialKinetic radial, double[][] v)
    {
        double[] speeds = [.. v[0].Select((_, i) => Math.Sqrt(v.Select((along, k) => Math.Pow(along[i] - radial.Drift[k], 2)).Sum()))];
        return radial.Profile.AtVelocities([speeds]).Cost;
    }

    private Complex At(ReadOnlySpan<double> k)
    {
        var (re, im) = Transformed(k[..^1].ToArray());
        var (cos, sin) = Wave(k.Length - 1, k[^1]);
        return new Complex(TensorPrimitives.Dot(re, cos) + TensorPrimitives.Dot(im, sin), TensorPrimitives.Dot(im, cos) - TensorPrimitives.Dot(re, sin));
    }

    private (double[] Re, double[] Im) Transformed(double[] k) => partial.GetOrAdd(string.Join(' ', k), _ =>
    {
        if (k.Length == 0) return (quadrature.Value.Weights, new double[quadrature.Value.Weights.Length]);
        var (re, im) = Transformed(k[..^1]);
        var (cos, sin) = Wave(k.Length - 1, k[^1]);
        int rest = re.Length / cos.Length;
        var (sumRe, sumIm) = (new double[rest], new double[rest]);
        for (int j = 0; j < cos.Length; j++)
        {
            TensorPrimitives.MultiplyAdd(re.AsSpan(j * rest, rest), cos[j], sumRe, sumRe);
            TensorPrimitives.MultiplyAdd(im.AsSpan(j * rest, rest), sin[j], sumRe, sumRe);
            TensorPrimitives.MultiplyAdd(im.AsSpan(j * rest, rest), cos[j], sumIm, sumIm);
            TensorPrimitives.MultiplyAdd(re.AsSpan(j * rest, rest), -sin[j], sumIm, sumIm);
        }
        return (sumRe, sumIm);
    });

    private (double[] Cos, double[] Sin) Wave(int axis, double k) => waves[axis].GetOrAdd(k, _ =>
        (Array.ConvertAll(quadrature.Value.Shifts[axis], y => Math.Cos(k * y)), Array.ConvertAll(quadrature.Value.Shifts[axis], y => Math.Sin(k * y))));

    /// <summary>The shifts hv along each axis, and the normalised weights on their product.</summary>
    private (double[][] Shifts, double[] Weights) Quadrature(LegendrePair pair, Func<double[][], double[]> cost, double sharpness, double step)
    {
        int d = pair.Dimension, mostPanels = Math.Max(1, (int)(Math.Pow(MostNodes, 1.0 / d) / PanelNodes / 2));
        var rule = new GaussLegendreRule(0, 1, d > 4 ? 6 : PanelNodes);
        var lines = new List<(double V, double Weight)>[d];
        for (int k = 0; k < d; k++)
        {
            // The two sides of v* are integrated apart, since K may have a kink there.
            lines[k] = [];
            foreach (int side in new[] { -1, 1 })
            {
                double rest = pair.Rest.Velocity[k][0], reach = Reach(pair, k, side, Depth / sharpness) - rest;
                int panels = (int)Math.Min(mostPanels, (d == 1 ? 8 : 2) + Math.Abs(reach) * step * highest[k] / PanelNodes);
                for (int i = 0; i < panels * rule.Order; i++)
                {
                    double along = (i / rule.Order + rule.GetAbscissa(i % rule.Order)) / panels;
                    lines[k].Add((rest + reach * along, (Math.Abs(reach) + 1e-100) / panels * rule.GetWeight(i % rule.Order)));
                }
            }
        }
        var grid = new Grid(Array.ConvertAll(lines, line => new Axis(0, 1, line.Count, false)));
        double[] weights = cost([.. lines.Select((line, k) => Enumerable.Range(0, grid.Count).Select(i => line[grid.IndexAlong(i, k)].V).ToArray())]);
        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = Math.Exp(Math.Max(-200, -sharpness * (weights[i] - pair.Rest.Cost[0]))) * (double.IsFinite(weights[i]) ? 1 : 0);
            for (int k = 0; k < d; k++) weights[i] *= lines[k][grid.IndexAlong(i, k)].Weight;
        }
        double total = TensorPrimitives.Sum(weights);
        if (!(total > 0))
            throw new ProblemException("equation.hamiltonian", "Its velocities fill no volume, so the kernel has no symbol here. Use the grid engine.");
        TensorPrimitives.Divide(weights, total, weights);
        return (Array.ConvertAll(lines, line => line.Select(node => step * node.V).ToArray()), weights);
    }

    /// <summary>The extreme of v_k over {K ≤ K_min + rise}. There ∇K = p lies along the axis, so a ray of momenta finds it.</summary>
    private static double Reach(LegendrePair pair, int axis, int side, double rise)
    {
        double[] ray = [.. Enumerable.Range(-160, 300).Select(i => side * Math.Pow(2, i / 4.0))];
        Graph graph = pair.AtMomenta([.. Enumerable.Range(0, pair.Dimension).Select(k => k == axis ? ray : new double[ray.Length])]);
        double inside = pair.Rest.Velocity[axis][0], insideCost = 0;
        for (int i = 0; i < ray.Length; i++)
        {
            double v = graph.Velocity[axis][i], cost = graph.Cost[i] - pair.Rest.Cost[0];

            // K is convex, so it passes the rise no later than its tangent does.
            double byTangent = i == 0 ? double.PositiveInfinity : (rise - insideCost) / Math.Abs(ray[i - 1]);
            if (!(cost <= rise && double.IsFinite(v + cost))) return inside + side * (Math.Abs(v - inside) < byTangent ? Math.Abs(v - inside) : byTangent);
            (inside, insideCost) = (v, cost);
        }
        return inside;
    }

    private sealed class Part(string name, KernelSymbol symbol, Func<Complex, double> part) : IOpaqueFunction
    {
        public string Name => name;

        public double Evaluate(ReadOnlySpan<double> arguments) => part(symbol.At(arguments));

        public Expr Derivative(int index, Expr[] arguments) => throw new NotSupportedException("A kernel's symbol is only ever sampled.");
    }
}
