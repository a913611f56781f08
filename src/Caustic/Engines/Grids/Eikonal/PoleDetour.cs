using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Engines.Grids.Obstacles;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// At the pole of polar or spherical coordinates a ray can turn for nothing. A polyline through it is then cheaper than
/// its neighbours, though a smooth way past the pole is cheaper still, so bending never leaves it. Round a pole the
/// metric is that of a cone, dr² + r² dφ², and the detour is the straight line of that cone when it is unrolled.
/// </summary>
internal sealed class PoleDetour(SlownessField medium, double cellSize)
{
    /// <summary>Empirical: near a pole, the square of an angle's cost is below this fraction of the trace.</summary>
    private const double Degeneracy = 1e-4;

    /// <summary>The cone's opening is measured over this fraction of a cell.</summary>
    private const double ProbeFraction = 0.1;

    /// <summary>Empirical: bending takes a ray off a pole by itself if it turns there by fewer radians.</summary>
    private const double MinSweep = 0.5;

    private const int ChordSegments = 256;

    private readonly Domain domain = medium.Model.Domain;

    /// <summary>A chain that passes beside the pole that a ray goes through, if that costs less.</summary>
    public Ray? Of(Ray ray)
    {
        if (medium.IsIsotropic || medium.IsUniform) return null;

        List<double[]> vertices = ray.Vertices;
        int first = vertices.FindIndex(IsAtPole), last = vertices.FindLastIndex(IsAtPole);
        if (first <= 0 || last == vertices.Count - 1) return null;

        // A longer chord gains more, until the metric is no longer a cone's.
        HashSet<(int From, int To)> spans = [];
        for (int reach = 1; reach < 2 * vertices.Count; reach *= 2)
            spans.Add((Math.Max(0, first - reach), Math.Min(vertices.Count - 1, last + reach)));

        double atEnd = ray.Cost - TravelCost(vertices);
        return spans.Select(span => Bypassed(vertices, vertices[first], span.From, span.To))
            .OfType<List<double[]>>()
            .Select(chain => new Ray(chain, atEnd + TravelCost(chain), ResidualError: 0))
            .Where(detour => detour.Cost < ray.Cost)
            .MinBy(detour => detour.Cost);
    }

    private double TravelCost(List<double[]> chain) =>
        medium.CostsAlong(chain, new Segments(domain.Dimension)).Sum();

    /// <summary>What a unit along each axis costs, without any wind.</summary>
    private double[] Scales(double[] x)
    {
        Tensor3 tensor = medium.NormAt(x).Tensor;
        return Array.ConvertAll(new Triple(tensor.Xx, tensor.Yy, tensor.Zz).ToArray(x.Length), Math.Sqrt);
    }

    /// <summary>The axes along which it costs next to nothing to move.</summary>
    private int[] AnglesAt(double[] x)
    {
        double[] costs = [.. Scales(x).Select((scale, k) => Math.Pow(scale * domain.Length(k), 2))];
        return [.. Enumerable.Range(0, x.Length).Where(k => costs[k] < Degeneracy * costs.Sum())];
    }

    private bool IsAtPole(double[] x) => AnglesAt(x).Length > 0;

    /// <summary>The polyline with a chord between two of its vertices; null if the pole is the shorter way.</summary>
    private List<double[]>? Bypassed(List<double[]> vertices, double[] pole, int from, int to)
    {
        int[] angles = AnglesAt(pole);
        double[] start = vertices[from];

        // The chord goes the short way round, and the rest of the ray follows it by whole periods.
        var shift = new double[pole.Length];
        foreach (int k in angles.Where(k => domain.Boundaries[k] == Boundary.Periodic))
            shift[k] = -domain.Length(k) * Math.Round((vertices[to][k] - start[k]) / domain.Length(k));
        List<double[]> rest = vertices[to..].ConvertAll(x => x.Zip(shift, (along, by) => along + by).ToArray());
        double[] end = rest[0];

        // The arc between the chord's two angles grows as its sweep times the distance from the tip.
        double Arc(double[] x) => Math.Sqrt(angles.Sum(k => Math.Pow(Scales(x)[k] * (end[k] - start[k]), 2)));
        double Growth(int k)
        {
            double probe = double.CopySign(ProbeFraction * cellSize, start[k] - pole[k]);
            return (Arc(Slope.Shifted(pole, k, probe)) - Arc(pole)) / probe;
        }
        double Sweep(int k) => Math.Abs(Growth(k)) / Scales(pole)[k];

        int radial = Enumerable.Range(0, pole.Length).Except(angles).MaxBy(Sweep);
        double sweep = Sweep(radial);
        double tip = pole[radial] - Arc(pole) / Growth(radial);
        bool isOnOneSide = (start[radial] - tip) * (end[radial] - tip) > 0;
        if (!isOnOneSide || sweep is not (> MinSweep and < Math.PI)) return null;
        return [.. vertices[..(from + 1)], .. Chord(start, end, angles, (radial, tip), sweep), .. rest];
    }

    /// <summary>
    /// The inner vertices of a line that passes the tip at the distance ρ. At ρ·sinh τ along it, r = ρ·cosh τ and
    /// φ = atan sinh τ. They are evenly spaced in τ, which crowds them where the line turns in r and φ.
    /// </summary>
    private static IEnumerable<double[]> Chord(
        double[] start, double[] end, int[] angles, (int Axis, double Tip) radial, double sweep)
    {
        double a = Math.Abs(start[radial.Axis] - radial.Tip), b = Math.Abs(end[radial.Axis] - radial.Tip);
        double length = Math.Sqrt(a * a + b * b - 2 * a * b * Math.Cos(sweep));
        double rho = a * b * Math.Sin(sweep) / length;
        double firstPlace = (b * b - a * a - length * length) / (2 * length);
        double firstTau = Math.Asinh(firstPlace / rho), lastTau = Math.Asinh((firstPlace + length) / rho);
        for (int i = 1; i < ChordSegments; i++)
        {
            double tau = double.Lerp(firstTau, lastTau, (double)i / ChordSegments);
            double turned = (Math.Atan(Math.Sinh(tau)) - Math.Atan(firstPlace / rho)) / sweep;
            double[] x = Ray.Between(start, end, (rho * Math.Sinh(tau) - firstPlace) / length);
            x[radial.Axis] = radial.Tip + double.CopySign(rho * Math.Cosh(tau), start[radial.Axis] - radial.Tip);
            foreach (int k in angles) x[k] = double.Lerp(start[k], end[k], turned);
            yield return x;
        }
    }
}
