using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;

namespace Caustic.Models.Controls;

internal enum ControlShape
{
    /// <summary>Held between its bounds, with a cost that is linear in it.</summary>
    Interval,

    /// <summary>The radius of a control in a ball, between 0 and 1.</summary>
    Radius,

    /// <summary>An angle of a control in a ball; its bounds are only the range to sample.</summary>
    Angle,

    /// <summary>Any real number; its bounds are only the range to sample.</summary>
    Free,
}

/// <summary>One coordinate of the control.</summary>
internal readonly record struct ControlCoordinate(ControlShape Shape, double Lower, double Upper)
{
    public bool IsBounded => Shape is ControlShape.Interval or ControlShape.Radius;
    public double Range => Upper - Lower;
    public double Hold(double value) => IsBounded ? Math.Clamp(value, Lower, Upper) : value;
}

/// <summary>
/// H = max over a of Velocity(t, x, a)·p − Cost(t, x, a), with control j as the variable <c>Expr.V(j)</c>.
/// A path moves by −Velocity while its time to go falls.
/// </summary>
/// <param name="Velocity">One formula for each axis.</param>
/// <param name="Cost">The running cost.</param>
/// <param name="Controls">The coordinates of a.</param>
/// <param name="MayStop">The equation has max(0, H), so a path may end early.</param>
internal sealed record ControlSystem(Expr[] Velocity, Expr Cost, ControlCoordinate[] Controls, bool MayStop)
{
    public bool IsAutonomous => !Cost.Has(Kind.T) && !Array.Exists(Velocity, velocity => velocity.Has(Kind.T));

    public static ControlSystem Of(Hamiltonian hamiltonian, Expr? floor, Domain domain, double time)
    {
        Expr formula = hamiltonian.WholeFormula;
        var builder = new Builder(domain.Dimension, new FormulaSampler(domain.Dimension, domain, time));
        if (hamiltonian.IsLagrangian) return builder.OfLagrangian(formula);

        // Where anything changes with time, a path may pause and go on, which the mixture for any other max allows.
        Expr? moving = formula.Has(Kind.T) || floor?.Has(Kind.T) == true ? null : WhileMoving(formula);
        return builder.OfHamiltonian(moving ?? formula, mayStop: moving is not null);
    }

    /// <summary>The G in H = max(0, G), however that is arranged; null if H has no such form.</summary>
    public static Expr? WhileMoving(Expr hamiltonian)
    {
        foreach (Expr term in hamiltonian.Terms)
        {
            var (factor, core) = Split(term);
            if (core.Op is not (Op.Max or Op.Min) || (factor.IsConstant && factor.Value > 0 != (core.Op == Op.Max))) continue;
            Expr[] branches = Array.ConvertAll(core.Args, arg => hamiltonian - term + factor * arg);
            if (branches[0].Is(0) != branches[1].Is(0)) return branches[0] + branches[1];
        }
        return null;
    }

    /// <summary>A term as a factor without p, times the rest.</summary>
    private static (Expr Factor, Expr Core) Split(Expr term) => term.Op == Op.Product
        ? (Algebra.Product(term.Args.Where(arg => !arg.Has(Kind.P))), Algebra.Product(term.Args.Where(arg => arg.Has(Kind.P))))
        : (Expr.One, term);

    /// <summary>Replaces each convex part of H by the linear functions whose maximum it is, with new controls to name them.</summary>
    private sealed class Builder(int dimension, FormulaSampler probe)
    {
        private readonly List<ControlCoordinate> controls = [];

        public ControlSystem OfHamiltonian(Expr hamiltonian, bool mayStop)
        {
            Expr linear = Linear(hamiltonian);

            // The parts of a convex formula need not be convex; then a plane rises above H, and H is taken whole.
            Expr tried = linear.Substitute(Kind.V, j => controls[j].Lower
                + controls[j].Range * Algebra.Power(Algebra.Apply(Op.Sin, (1 + j) * Expr.V(j % dimension)), 2));
            if (probe.Find([tried, hamiltonian], f => f[0] > f[1] + 1e-6 * (1 + Math.Abs(f[1]))) is not null)
            {
                controls.Clear();
                linear = TangentPlane(hamiltonian);
            }
            return new(linear.Gradient(Kind.P, dimension), -linear.Substitute(Kind.P, _ => 0), [.. controls], mayStop);
        }

        /// <summary>The control is v itself, or runs over the set of allowed velocities if L is where(size of v ≤ bound, …, inf).</summary>
        public ControlSystem OfLagrangian(Expr lagrangian)
        {
            foreach (Expr node in lagrangian.Nodes())
            {
                (Expr Size, Expr Bound, Expr Cost)? limit = node switch
                {
                    { Op: Op.Where, Args: [{ Args: [var a, var b] }, var cost, { Value: double.PositiveInfinity }] } => (a, b, cost),
                    { Op: Op.Where, Args: [{ Args: [var a, var b] }, { Value: double.PositiveInfinity }, var cost] } => (b, a, cost),
                    _ => null,
                };
                if (limit is not var (size, bound, inside) || bound.Has(Kind.V) || size.Indices(Kind.V).Length < dimension) continue;
                int degree = Array.Find([1, 2], n => IsHomogeneous(size, Kind.V, n));
                if (degree == 0) continue;
                var (radius, direction) = Ball(dimension);

                // A cost such as −√(1 − |v|²) must not meet a rounded |v| above 1.
                Expr reach = (1 - 1e-14) * radius * Algebra.Power(bound / size.Substitute(Kind.V, k => direction[k]), 1.0 / degree);
                if (dimension == 1) controls[0] = controls[0] with { Shape = ControlShape.Radius };
                Expr[] velocity = Array.ConvertAll(direction, component => reach * component);
                Expr within = lagrangian.Rewrite(part => part.Equals(node) ? inside : null);
                return new(velocity, within.Substitute(Kind.V, k => velocity[k]), [.. controls], MayStop: false);
            }
            Expr[] free = [.. Enumerable.Range(0, dimension).Select(_ => Add(ControlShape.Free, -1, 1))];
            return new(free, lagrangian, [.. controls], MayStop: false);
        }

        private Expr Linear(Expr formula)
        {
            Expr linear = 0, smooth = 0;
            foreach (Expr term in formula.Terms)
            {
                if ((term.Degree(Kind.P) <= 1 ? term : Kinked(term)) is { } planes) linear += planes;
                else smooth += term;
            }
            return smooth.Is(0) ? linear : linear + TangentPlane(smooth);
        }

        /// <summary>
        /// Tangent planes would miss the velocities between the two sides of a kink, so these terms have rules of their own.
        /// </summary>
        private Expr? Kinked(Expr term)
        {
            var (factor, core) = Split(term);
            if (core.Op == Op.Min) (factor, core) = (-factor, Algebra.Apply(Op.Max, -core.Args[0], -core.Args[1]));
            if (!IsNeverNegative(factor)) return null;
            switch (core)
            {
                case { Op: Op.Sum }:
                    return factor * Linear(core);
                case { Op: Op.Max, Args: [var a, var b] }:
                    Expr share = Add(ControlShape.Interval, 0, 1);
                    return factor * (share * Linear(a) + (1 - share) * Linear(b));
                case { Op: Op.Abs, Args: [var inner] } when inner.Degree(Kind.P) == 1:
                    return factor * Add(ControlShape.Interval, -1, 1) * inner;
                case { Op: Op.Power, Args: [var squares, { Value: 0.5 }] } when Roots(squares) is { } roots:
                    var (length, unit) = Ball(roots.Length);
                    return factor * length * Algebra.Dot(unit, roots);
            }
            int[] axes = core.Indices(Kind.P);
            if (axes.Length < 2 || !IsHomogeneous(core, Kind.P, 1) || !IsNeverNegative(core)) return null;
            var (radius, direction) = Ball(axes.Length);
            Expr Slope(int k) => core.Derivative(Expr.P(k)).Substitute(Kind.P, axis => direction[Array.IndexOf(axes, axis)]);
            return factor * radius * Algebra.Sum(axes.Select(k => Slope(k) * Expr.P(k)));
        }

        /// <summary>The e_i, linear in p, if a formula is written as Σ e_i².</summary>
        private Expr[]? Roots(Expr squares)
        {
            Expr?[] roots = Array.ConvertAll(squares.Terms, term =>
                Split(term) is (var weight, { Op: Op.Power, Args: [var root, { Value: 2 }] })
                && root.Degree(Kind.P) == 1 && IsNeverNegative(weight) ? Algebra.Sqrt(weight) * root : null);
            return Array.TrueForAll(roots, root => root is not null) ? [.. roots.OfType<Expr>()] : null;
        }

        /// <summary>G(a) + ∇G(a)·(q − a), where q is p, or the linear forms that G depends on if those are fewer.</summary>
        private Expr TangentPlane(Expr convex)
        {
            var forms = new List<Expr>();
            convex.Rewrite(node =>
            {
                if (node.Degree(Kind.P) == 1) forms.Add(node);
                return node.Degree(Kind.P) <= 1 ? node : null;
            });
            if (forms.Count >= convex.Indices(Kind.P).Length) forms = [.. convex.Indices(Kind.P).Select(Expr.P)];
            Expr[] a = [.. forms.Select(_ => Add(ControlShape.Free, -1, 1))];
            Expr touching = convex.Rewrite(node => forms.IndexOf(node) is >= 0 and var i ? a[i] : null);
            return touching + Algebra.Sum(forms.Select((form, i) => touching.Derivative(a[i]) * (form - a[i])));
        }

        /// <summary>The unit ball in spherical coordinates; in one dimension, a radius with a sign.</summary>
        private (Expr Radius, Expr[] Direction) Ball(int size)
        {
            if (size == 1) return (Add(ControlShape.Interval, -1, 1), [1]);
            var direction = new Expr[size];
            Expr sines = 1;
            for (int k = 0; k < size - 1; k++)
            {
                Expr angle = Add(ControlShape.Angle, 0, k == size - 2 ? 2 * Math.PI : Math.PI);
                (direction[k], sines) = (sines * Algebra.Apply(Op.Cos, angle), sines * Algebra.Apply(Op.Sin, angle));
            }
            direction[^1] = sines;
            return (Add(ControlShape.Radius, 0, 1), direction);
        }

        private Expr Add(ControlShape shape, double lower, double upper)
        {
            controls.Add(new ControlCoordinate(shape, lower, upper));
            return Expr.V(controls.Count - 1);
        }

        private bool IsNeverNegative(Expr formula) =>
            formula.IsConstant ? formula.Value >= 0 : probe.Find([formula], value => value[0] < 0) is null;

        private bool IsHomogeneous(Expr formula, Kind kind, int degree) =>
            probe.Difference(formula.Substitute(kind, k => 3 * Expr.Variable(kind, k)), Math.Pow(3, degree) * formula) is null;
    }
}
