namespace Caustic.Numerics.Intervals;

/// <summary>
/// Bounds on a quantity far away: it lies in Coefficient·ρ^Order for every ρ from some radius on. An interval alone
/// would give ∞ − ∞ for x⁴ − x² out there; this keeps which of the two wins.
/// </summary>
internal readonly record struct Growth(double Order, Interval Coefficient)
{
    public static implicit operator Growth(Interval bounded) => new(0, bounded);

    public static Growth operator *(Growth a, Growth b) => new(a.Order + b.Order, a.Coefficient * b.Coefficient);

    public static Growth operator *(Interval factor, Growth a) => a with { Coefficient = factor * a.Coefficient };

    public static Growth Sum(Growth a, Growth b, double radius)
    {
        if (a.Coefficient is (0, 0)) return b;
        if (b.Coefficient is (0, 0)) return a;
        double order = Math.Max(a.Order, b.Order);
        return new(order, a.CoefficientAt(order, radius) + b.CoefficientAt(order, radius));
    }

    /// <summary>
    /// Whether a sum is certainly positive from the radius on. Only the lower ends of its terms count, so a term that
    /// may vanish, as x⁴ does along the y axis, does not hide those of lower order.
    /// </summary>
    public static bool IsPositiveSum(IEnumerable<Growth> terms, double radius)
    {
        var byOrder = new Dictionary<double, Interval>();
        foreach (Growth term in terms)
        {
            if (term.Coefficient.IsEmpty || double.IsNegativeInfinity(term.Coefficient.Lower)) return false;
            byOrder[term.Order] = byOrder.GetValueOrDefault(term.Order) + term.Coefficient.Lower;
        }

        // Divided by the fastest fall, every rising term that keeps up with it only grows, and every fall shrinks.
        double fastestFall = byOrder.Keys.Min();
        foreach (var (order, coefficient) in byOrder)
        {
            if (coefficient.Lower < 0) fastestFall = Math.Max(fastestFall, order);
        }
        Interval sum = 0;
        foreach (var (order, coefficient) in byOrder)
        {
            if (order >= fastestFall || coefficient.Lower < 0)
                sum += coefficient.Lower * IntervalMath.Power(radius, order - fastestFall);
        }
        return sum.Lower > 0;
    }

    /// <summary>The coefficient of an order that is at least its own.</summary>
    public Interval CoefficientAt(double order, double radius) =>
        order == Order ? Coefficient : Coefficient * new Interval(0, IntervalMath.Power(radius, Order - order).Upper);

    /// <summary>All the values that it may take.</summary>
    public Interval Range(double radius) =>
        Order == 0 ? Coefficient : Coefficient * IntervalMath.Power(new(radius, double.PositiveInfinity), Order);
}
