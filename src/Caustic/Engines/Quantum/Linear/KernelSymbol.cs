using System.Collections.Concurrent;
using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// φ(k) = E[exp(−i k·hv)] for a kernel that is not Gaussian. The transform is taken one axis at a time, and each partial one is
/// kept, so a whole grid of wavenumbers costs little more than a line of them for each node of the rule.
/// </summary>
internal sealed class KernelSymbol
{
    private readonly Lazy<KernelRule> rule;
    private readonly Lazy<Partial> whole;

    private KernelSymbol(Func<KernelRule> make)
    {
        rule = new(make);
        whole = new(() => new Partial(rule.Value.Weights, new double[rule.Value.Weights.Length]));
    }

    /// <summary>The term whose one step is the kernel: B = −ln|φ|/h up to the cap, and A = −arg φ/h. Ridges stay separate terms.</summary>
    public static DiagonalTerm Of(Kinetic kinetic, double nu, double step, Axis[] axes, double cap)
    {
        var quadrature = new KernelQuadrature(nu, step);
        Expr[] p = Expr.Vector(Kind.Wavenumber, axes.Length);
        double[] highest = Array.ConvertAll(axes, axis => Math.PI / axis.Spacing);
        double Highest(Ridge ridge) => ridge.Components.Sum(component => Math.Abs(component.Size) * highest[component.Axis]);
        var known = new Dictionary<(LegendrePair, double), KernelSymbol>();
        KernelSymbol Shared(LegendrePair profile, double top) =>
            known.GetValueOrDefault((profile, top)) ?? (known[(profile, top)] = new(() => quadrature.Product(profile, [top])));
        (KernelSymbol Symbol, Expr[] Arguments)[] factors = kinetic switch
        {
            RidgeKinetic sum => Array.ConvertAll(sum.Ridges, ridge => (Shared(ridge.Profile, Highest(ridge)), new[] { ridge.Along(p) })),
            RadialKinetic radial =>
                [(new(() => quadrature.Projected(radial.Profile, p.Length, TensorPrimitives.Norm(highest))), [Algebra.Norm(p)])],
            _ => [(new(() => quadrature.Product(kinetic.Pair, highest)), p)],
        };
        Expr Total(string name, Func<Complex, double> part)
        {
            var parts = factors.Select(factor => factor.Symbol).Distinct().ToDictionary(s => s, s => new Part(name, s, part));
            return Algebra.Sum(factors.Select(factor => Algebra.Call(parts[factor.Symbol], factor.Arguments) / step));
        }
        double[] drift = (kinetic as RidgeKinetic)?.Drift ?? (kinetic as RadialKinetic)?.Drift ?? new double[p.Length];

        // A radial symbol is real, and rounding must not give it a phase, which would not be odd in k.
        Func<Complex, double> turn = kinetic is RadialKinetic ? phi => phi.Real < 0 ? Math.PI : 0 : phi => -phi.Phase;
        return new DiagonalTerm(Basis.Fourier, Total("kernel_damping", phi => Math.Clamp(-Math.Log(phi.Magnitude), 0, cap)),
            Total("kernel_turn", turn) + Algebra.Dot(drift, p));
    }

    private Complex At(ReadOnlySpan<double> k)
    {
        Partial partial = whole.Value;
        for (int axis = 0; axis < k.Length; axis++)
            partial = partial.Further.GetOrAdd(k[axis], Transformed, (partial, rule.Value.Shifts[axis]));
        return new Complex(partial.Re[0], partial.Im[0]);
    }

    /// <summary>Sums over the slowest axis that is left, against exp(−iky).</summary>
    private static Partial Transformed(double k, (Partial Weights, double[] Shifts) from)
    {
        int rest = from.Weights.Re.Length / from.Shifts.Length;
        var (re, im) = (new double[rest], new double[rest]);
        for (int j = 0; j < from.Shifts.Length; j++)
        {
            var (sin, cos) = Math.SinCos(k * from.Shifts[j]);
            ReadOnlySpan<double> a = from.Weights.Re.AsSpan(j * rest, rest), b = from.Weights.Im.AsSpan(j * rest, rest);
            for (int i = 0; i < rest; i++) (re[i], im[i]) = (re[i] + a[i] * cos + b[i] * sin, im[i] + b[i] * cos - a[i] * sin);
        }
        return new Partial(re, im);
    }

    /// <summary>The weights, transformed along the first few axes.</summary>
    private sealed record Partial(double[] Re, double[] Im)
    {
        public ConcurrentDictionary<double, Partial> Further => LazyInitializer.EnsureInitialized(ref field, () => new());
    }

    private sealed class Part(string name, KernelSymbol symbol, Func<Complex, double> part) : IOpaqueFunction
    {
        public string Name => name;

        public double Evaluate(ReadOnlySpan<double> arguments) => part(symbol.At(arguments));

        public Expr Derivative(int index, Expr[] arguments) => throw new NotSupportedException("A kernel's symbol is only ever sampled.");
    }
}
