using Caustic.Models;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Paths.Minima;

/// <summary>
/// Where a minimum is looked for. Without a box it is all of space, and the lengths only give a scale.
/// </summary>
internal sealed record SearchBox(Domain Domain, double[] Centre, double[] Lengths)
{
    /// <summary>Without a box, starts lie within this of the origin, or as far as the report's points.</summary>
    private const double FreeReach = 2;

    public static SearchBox Of(Model model)
    {
        Domain domain = model.Domain;
        IEnumerable<int> axes = Enumerable.Range(0, model.Dimension);
        double Middle(int axis) => (domain.Lower[axis] + domain.Upper[axis]) / 2;
        if (domain.HasBox) return new(domain, [.. axes.Select(Middle)], [.. axes.Select(domain.Length)]);

        double reach = model.Points.Concat(model.Sources).SelectMany(x => x).Select(Math.Abs).Append(FreeReach).Max();
        return new(domain, new double[model.Dimension], [.. axes.Select(_ => 2 * reach)]);
    }

    /// <summary>A periodic coordinate is left as it is, unless S has a mean slope along it.</summary>
    public bool[] HasEnds { get; init; } =
        [.. Centre.Select((_, k) => Domain.HasBox && Domain.BoundaryOf(k) != Boundary.Periodic)];

    public double[] Clamp(double[] x) =>
        [.. x.Select((each, k) => HasEnds[k] ? Math.Clamp(each, Domain.Lower[k], Domain.Upper[k]) : each)];

    /// <summary>The image in the box.</summary>
    public double[] Wrap(double[] x) => [.. x.Select((each, k) =>
        Domain.HasBox && !HasEnds[k] ? Axis.Wrap(each, Domain.Lower[k], Lengths[k]) : each)];

    /// <summary>Whether a slope holds a coordinate against a face.</summary>
    public bool IsHeld(int axis, double x, double slope) =>
        HasEnds[axis] && (slope > 0 ? x <= Domain.Lower[axis] : slope < 0 && x >= Domain.Upper[axis]);

    /// <summary>The greatest difference of a coordinate, as a fraction of its length.</summary>
    public double Distance(double[] a, double[] b) => Lengths
        .Select((length, k) => Math.Abs(
            Domain.HasBox && !HasEnds[k] ? Math.IEEERemainder(a[k] - b[k], length) : a[k] - b[k]) / length)
        .Max();
}
