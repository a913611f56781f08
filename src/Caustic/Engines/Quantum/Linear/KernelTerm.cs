using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The kinetic term for an H0 that is not quadratic. One step of it, of length h, is the scheme's
/// kernel with the symbol φ: B = −ln|φ|/h up to a cap, and A = −arg φ/h.
/// </summary>
internal static class KernelTerm
{
    /// <summary>
    /// A sum of ridges has a product of symbols, and they stay separate terms of B and A.
    /// </summary>
    public static DiagonalTerm Of(Kinetic kinetic, double nu, double step, Axis[] axes, double cap)
    {
        Expr[] wavenumbers = Expr.Vector(Kind.Wavenumber, axes.Length);
        double[] maxWavenumbers = Array.ConvertAll(axes, axis => Math.PI / axis.Spacing);
        SymbolFactor[] factors = Factors(kinetic, new KernelQuadrature(nu, step), wavenumbers, maxWavenumbers);

        Expr Rate(string name, Func<Complex, double> part)
        {
            var functions = factors.Select(factor => factor.Symbol).Distinct()
                .ToDictionary(symbol => symbol, symbol => new SymbolPart(name, symbol, part));
            Expr OverOneStep(SymbolFactor factor) => Algebra.Call(functions[factor.Symbol], factor.Arguments);
            return Algebra.Sum(factors.Select(factor => OverOneStep(factor) / step));
        }

        // A radial symbol is real, and rounding must not give it a phase, which would not be odd in k.
        static double TurnOfReal(Complex phi) => phi.Real < 0 ? Math.PI : 0;
        static double Turn(Complex phi) => -phi.Phase;

        Expr damping = Rate("kernel_damping", phi => Math.Clamp(-Math.Log(phi.Magnitude), 0, cap));
        Expr frequency = Rate("kernel_turn", kinetic is RadialKinetic ? TurnOfReal : Turn);
        double[] drift = kinetic switch
        {
            RidgeKinetic sum => sum.Drift,
            RadialKinetic radial => radial.Drift,
            _ => new double[axes.Length],
        };
        return new DiagonalTerm(Basis.Fourier, damping, frequency + Algebra.Dot(drift, wavenumbers));
    }

    private static SymbolFactor[] Factors(
        Kinetic kinetic, KernelQuadrature quadrature, Expr[] wavenumbers, double[] maxWavenumbers)
    {
        if (kinetic is RidgeKinetic sum) return RidgeFactors(sum.Ridges, quadrature, wavenumbers, maxWavenumbers);

        if (kinetic is RadialKinetic radial)
        {
            double maxNorm = TensorPrimitives.Norm(maxWavenumbers);
            var projected = new KernelSymbol(() => quadrature.Projected(radial.Profile, wavenumbers.Length, maxNorm));
            return [new SymbolFactor(projected, [Algebra.Norm(wavenumbers)])];
        }

        var whole = new KernelSymbol(() => quadrature.Product(kinetic.Pair, maxWavenumbers));
        return [new SymbolFactor(whole, wavenumbers)];
    }

    /// <summary>
    /// Ridges with the same profile and the same range of wavenumbers share one symbol.
    /// </summary>
    private static SymbolFactor[] RidgeFactors(
        Ridge[] ridges, KernelQuadrature quadrature, Expr[] wavenumbers, double[] maxWavenumbers)
    {
        var symbols = new Dictionary<(LegendrePair Profile, double MaxWavenumber), KernelSymbol>();
        return Array.ConvertAll(ridges, ridge =>
        {
            double maxAlong = ridge.Components.Sum(part => Math.Abs(part.Size) * maxWavenumbers[part.Axis]);
            if (!symbols.TryGetValue((ridge.Profile, maxAlong), out KernelSymbol? symbol))
            {
                symbol = new KernelSymbol(() => quadrature.Product(ridge.Profile, [maxAlong]));
                symbols[(ridge.Profile, maxAlong)] = symbol;
            }

            return new SymbolFactor(symbol, [ridge.Along(wavenumbers)]);
        });
    }

    /// <summary>A factor of φ, with its arguments as formulas in the wavenumbers.</summary>
    private sealed record SymbolFactor(KernelSymbol Symbol, Expr[] Arguments);

    /// <summary>A real function of a symbol, which a formula can call.</summary>
    private sealed class SymbolPart(string name, KernelSymbol symbol, Func<Complex, double> part) : IOpaqueFunction
    {
        public string Name => name;

        public double Evaluate(ReadOnlySpan<double> arguments) => part(symbol.At(arguments));

        public Expr Derivative(int index, Expr[] arguments) =>
            throw new NotSupportedException("A kernel's symbol is only ever sampled.");
    }
}
