using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Data;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// The Randers metric F(x, d) = √(d·R d) + b·d of a travel-time problem: the cost of a front's moving by d.
/// It is that of H = max(0, (p·M p)^(n/2) + w·p − r) for n = 1 or 2, whose zero set is an ellipsoid in p.
/// </summary>
/// <remarks>
/// With u = M⁻¹w, n = 1 is Zermelo's navigation: λ = 1 − w·u, R = r²(M⁻¹/λ + u uᵀ/λ²) and b = −r u/λ.
/// For n = 2, R = (r + w·u/4) M⁻¹ and b = −u/2. Its formulas hold between any reflecting walls, and not beyond.
/// </remarks>
internal sealed record TravelMetric
{
    /// <summary>Selling's algorithm ends in three dimensions.</summary>
    private const int MaxAnisotropicDimension = 3;

    /// <summary>R, by rows; null if the medium is isotropic.</summary>
    public Expr[][]? Tensor { get; private init; }

    /// <summary>b.</summary>
    public Expr[] Drift { get; private init; } = [];

    /// <summary>The cost of a unit of length; in an anisotropic medium, a bound on it over all directions.</summary>
    public required Expr Slowness { get; init; }

    /// <summary>A bound from below.</summary>
    public required Expr LeastSlowness { get; init; }

    /// <summary>No front enters where this is not positive.</summary>
    public required Expr Speed { get; init; }

    /// <summary>λ, which is positive where a front can make way against the wind.</summary>
    public Expr Headway { get; private init; } = 1;

    /// <summary>The cost of a unit of time, p·∂H/∂p, as a formula in x and p.</summary>
    public required Expr CostRate { get; init; }

    /// <summary>That cost, if speeds are bounded and it is constant. A path's cost then tells its time.</summary>
    public double? PriceOfTime { get; private init; }

    /// <summary>A formula in x with the switches, layers and arrays of the medium, and no others.</summary>
    public Expr Shape { get; private init; } = 0;

    /// <summary>The problem's metric, if it has one.</summary>
    public static TravelMetric? Of(Model model)
    {
        Expr formula = model.Hamiltonian.WholeFormula;
        if (model.Hamiltonian.IsLagrangian || formula.Has(Kind.T)) return null;
        if (ControlSystem.WhileMoving(formula) is not { } mirrored) return null;

        // If H has the form at all, its coefficients can be read off at p = 0 and at a few whole p.
        Expr moving = Shapes.Unmirrored(mirrored, model.Domain);
        Expr price = -moving.Substitute(Kind.P, _ => 0);
        bool isAlwaysCostly = model.Sampler.Find([price], value => value[0] is <= 0 or double.NaN) is null;
        if (!isAlwaysCostly) return null;

        return Isotropic(model, moving, price) ?? Anisotropic(model, moving, price);
    }

    /// <summary>F(x, d), wherever the speed is positive.</summary>
    public Expr Cost(Expr[] displacement) => Tensor is null
        ? Slowness * Norm(displacement)
        : Sqrt(Apply(Op.Max, Quadratic(Tensor, displacement), 0)) + Dot(Drift, displacement);

    private static Expr Quadratic(Expr[][] matrix, Expr[] vector) => Dot(vector, Times(matrix, vector));

    private static Expr[] Times(Expr[][] matrix, Expr[] vector) => Array.ConvertAll(matrix, row => Dot(row, vector));

    private static Expr Trace(Expr[][] matrix) => Sum(matrix.Select((row, k) => row[k]));

    private static Expr[][] Matrix(int size, Func<int, int, Expr> entry) =>
        [.. Enumerable.Range(0, size).Select(j => Enumerable.Range(0, size).Select(k => entry(j, k)).ToArray())];

    private static TravelMetric? Isotropic(Model model, Expr moving, Expr price)
    {
        Expr speed = moving.Substitute(Kind.P, k => k == 0 ? 1 : 0) + price;
        Expr size = Norm(Expr.Vector(Kind.P, model.Dimension));
        int power = Array.Find([1, 2], n => model.Sampler.Difference(moving, speed * Power(size, n) - price) is null);
        if (power == 0) return null;

        Expr slowness = Power(price / speed, 1.0 / power);
        return new()
        {
            Slowness = slowness,
            LeastSlowness = slowness,
            Shape = slowness,
            Speed = speed,
            CostRate = power * price,
            PriceOfTime = power == 1 && price.IsConstant ? price.Value : null,
        };
    }

    private static TravelMetric? Anisotropic(Model model, Expr moving, Expr price)
    {
        int dimension = model.Dimension;
        if (dimension > MaxAnisotropicDimension) return null;

        FormulaSampler sampler = model.Sampler;
        Expr[] p = Expr.Vector(Kind.P, dimension);
        Expr At(int sign, int j, int k) => moving.Substitute(Kind.P, i => i == j || i == k ? sign : 0);
        Expr EvenPart(int j, int k) => (At(1, j, k) + At(-1, j, k)) / 2 + price;
        Expr Gap(Expr a, Expr b) => sampler.Difference(a, b) is null ? 0 : a - b;

        Expr[] wind = [.. p.Select((_, k) => Gap(At(1, k, k), At(-1, k, k)) / 2)];
        Expr speed = EvenPart(0, 0);
        foreach (int power in (ReadOnlySpan<int>)[1, 2])
        {
            Expr Form(int j, int k) => Power(EvenPart(j, k), 2 / power);
            Expr[][] matrix =
                Matrix(dimension, (j, k) => j == k ? Form(k, k) : Gap(Form(j, k), Form(j, j) + Form(k, k)) / 2);
            Expr size = Power(Quadratic(matrix, p), power / 2.0);
            if (sampler.Difference(moving, size + Dot(wind, p) - price) is not null) continue;

            TravelMetric metric = power == 1
                ? OfNavigation(matrix, wind, price, speed)
                : OfQuadratic(matrix, wind, price, speed, Dot(p, moving.Gradient(Kind.P, dimension)));

            // Where the front stands still and no wind blows there is a wall. Elsewhere it must be able to go any way.
            static bool IsFault(double[] values) =>
                values[0] > 0 ? !(values[1] > 0 && values[2] < double.PositiveInfinity) : values[3] != 0;
            Expr[] tested = [speed, metric.Headway, metric.Slowness, Dot(wind, wind)];
            if (sampler.Find(tested, IsFault) is not null) return null;
            return metric with { Shape = moving.Substitute(Kind.P, k => Math.Sqrt(2 + k)) };
        }
        return null;
    }

    private static TravelMetric OfNavigation(Expr[][] matrix, Expr[] wind, Expr price, Expr speed)
    {
        Expr[][] inverse = Inverse(matrix);
        Expr[] u = Times(inverse, wind);
        Expr headway = 1 - Dot(wind, u);
        Expr scale = price / headway;
        Expr[][] tensor = Matrix(u.Length, (j, k) => price * scale * inverse[j][k] + scale * scale * (u[j] * u[k]));
        Expr[] drift = Array.ConvertAll(u, component => -scale * component);
        return new()
        {
            Tensor = tensor,
            Drift = drift,
            Slowness = Sqrt(Trace(tensor)) + Norm(drift),
            LeastSlowness = price / (Sqrt(Trace(matrix)) + Norm(wind)),
            Speed = speed,
            Headway = headway,
            CostRate = price,
            PriceOfTime = price.IsConstant ? price.Value : null,
        };
    }

    private static TravelMetric OfQuadratic(Expr[][] matrix, Expr[] wind, Expr price, Expr speed, Expr costRate)
    {
        Expr[][] inverse = Inverse(matrix);
        Expr[] u = Times(inverse, wind);
        Expr scale = price + Dot(wind, u) / 4;
        Expr[][] tensor = Matrix(u.Length, (j, k) => scale * inverse[j][k]);
        Expr[] drift = Array.ConvertAll(u, component => -component / 2);
        return new()
        {
            Tensor = tensor,
            Drift = drift,
            Slowness = Sqrt(Trace(tensor)) + Norm(drift),
            LeastSlowness = price / (Sqrt(price * Trace(matrix)) + Norm(wind)),
            Speed = speed,
            CostRate = costRate,
        };
    }

    /// <summary>By cofactors. A diagonal matrix may be infinite, as polar coordinates make it at the pole.</summary>
    private static Expr[][] Inverse(Expr[][] m)
    {
        int size = m.Length;
        bool isDiagonal = m.Index().All(row => row.Item.Where((_, k) => k != row.Index).All(entry => entry.Is(0)));
        if (isDiagonal) return Matrix(size, (j, k) => j == k ? 1 / m[k][k] : 0);

        Expr Cyclic(int j, int k) => m[j % size][k % size];
        Expr Cofactor(int j, int k) => size == 2
            ? (j == k ? 1 : -1) * Cyclic(j + 1, k + 1)
            : Cyclic(j + 1, k + 1) * Cyclic(j + 2, k + 2) - Cyclic(j + 1, k + 2) * Cyclic(j + 2, k + 1);
        Expr determinant = Sum(m[0].Select((entry, k) => entry * Cofactor(0, k)));
        return Matrix(size, (j, k) => Cofactor(j, k) / determinant);
    }
}
