using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>Initial data with a <see cref="Detail"/>, whose place the references are told.</summary>
internal static class RoughData
{
    /// <summary>The sine of this multiple of x has the period 4, and any even function of that sine has 2.</summary>
    private const double QuarterTurn = Math.PI / 2;

    /// <summary>Places that divide a Gaussian into plain pieces, as far as it is above rounding.</summary>
    public static double[] Around(double centre, double width) =>
        [.. Enumerable.Range(-6, 13).Select(i => centre + i * width)];

    /// <summary>A detail of at most this height, on smooth or flat ground. A far well needs an open axis.</summary>
    public static LineData Draw(RandomIngredients random, Detail detail, Boundary boundary, double height)
    {
        LineData placed = detail switch
        {
            Detail.FarWell => FarWell(random),
            Detail.Ripple => Ripple(random, height),
            _ when boundary == Boundary.Periodic => Periodic(Even(random, detail, height), random.Place()),
            Detail.Jump or Detail.Wall when random.Chance(0.5) => Step(random, detail, height),
            _ => Shifted(Even(random, detail, height), random.Place()),
        };
        bool isOnFlatGround = detail != Detail.Ripple && random.Chance(0.3);
        LineData data = isOnFlatGround ? placed : random.PeriodicData(DataRegularity.Smooth).Plus(placed);
        return boundary == Boundary.Reflecting ? data.BetweenWalls() : data;
    }

    /// <summary>A narrow well, a notch, a pair of walls or a cusp, about 0.</summary>
    public static LineData Even(RandomIngredients random, Detail detail, double height)
    {
        double depth = Math.Round(height * random.Uniform(0.2, 1), 3);
        double width = detail == Detail.NarrowWell ? random.LogUniform(0.002, 0.06) : random.LogUniform(0.005, 0.4);
        double power = random.OneOf(0.5, 0.7);
        LineData data = detail switch
        {
            Detail.NarrowWell => Well(depth, width),
            Detail.Jump => new(
                x => Invariant($"where(abs({x}) <= {width}, {-depth}, 0)"), x => Math.Abs(x) <= width ? -depth : 0),
            Detail.Wall => new(
                x => Invariant($"where(abs({x}) <= {width}, 0, inf)"),
                x => Math.Abs(x) <= width ? 0 : double.PositiveInfinity),
            _ => new(x => Invariant($"{depth}*abs({x})^{power}"), x => depth * Math.Pow(Math.Abs(x), power)),
        };
        return data with { Landmarks = [.. data.Landmarks, -width, 0, width] };
    }

    private static LineData Well(double depth, double width) =>
        new(x => Invariant($"{-depth}*exp(-({x}/{width})^2)"), x => -depth * Math.Exp(-x * x / (width * width)))
        {
            Landmarks = Around(0, width),
        };

    private static LineData FarWell(RandomIngredients random)
    {
        double distance = random.Uniform(2.5, 6);
        LineData well = Well(Math.Round(distance * distance * random.Uniform(0.4, 2), 1), random.LogUniform(0.1, 1));
        return Shifted(well, random.OneOf(-1, 1) * distance) with { Reach = distance + 3 };
    }

    /// <summary>Half of them have a power of two of waves, and so look constant on nested grids.</summary>
    private static LineData Ripple(RandomIngredients random, double height)
    {
        int waves = random.OneOf(1 << random.Integer(4, 7), random.Integer(9, 70));
        double amplitude = random.LogUniform(0.003 * height, 0.08 * height);
        double phase = random.OneOf(0, random.Uniform(0, 6));
        return new LineData(
            x => Invariant($"{amplitude}*cos({waves}*pi*{x} + {phase})"),
            x => amplitude * Math.Cos(waves * Math.PI * x + phase))
        {
            Spacing = Math.Min(0.005, 0.15 / waves),
        };
    }

    private static LineData Step(RandomIngredients random, Detail detail, double height)
    {
        double edge = random.Place();
        int side = random.OneOf(-1, 1);
        double rise = Math.Round(height * random.Uniform(0.1, 1), 3);
        string riseText = detail == Detail.Wall ? "inf" : Invariant($"{rise}");
        double beyond = detail == Detail.Wall ? double.PositiveInfinity : rise;
        return new LineData(
            x => Invariant($"where({x} {(side > 0 ? "<=" : ">=")} {edge}, 0, {riseText})"),
            x => side * (x - edge) <= 0 ? 0 : beyond)
        {
            Landmarks = [edge],
        };
    }

    private static LineData Shifted(LineData data, double centre) =>
        new(x => data.Formula(Invariant($"({x} - {centre})")), x => data.At(x - centre))
        {
            Landmarks = Array.ConvertAll(data.Landmarks, place => place + centre),
        };

    /// <summary>An even function, of the chord from the centre on a circle of length 2.</summary>
    private static LineData Periodic(LineData data, double centre)
    {
        IEnumerable<double> landmarks = data.Landmarks
            .Where(chord => Math.Abs(QuarterTurn * chord) < 1)
            .Select(chord => centre + Math.Asin(QuarterTurn * chord) / QuarterTurn);
        return new LineData(
            x => data.Formula(Invariant($"(2*sin(pi*({x} - {centre})/2)/pi)")),
            x => data.At(Math.Sin(QuarterTurn * (x - centre)) / QuarterTurn))
        {
            Landmarks = LineData.Repeated(landmarks.Append(centre + 1), period: 2),
        };
    }
}
