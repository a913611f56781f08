using System.Runtime.CompilerServices;
using Caustic.Formulas;
using Caustic.Numerics;

namespace Caustic.Scheme;

/// <summary>
/// One thread's descents of S(x − hv(z)) + hK(z) over a chart's z, for many x at once. Points and coordinates are flat arrays,
/// one problem after another.
/// </summary>
internal sealed class FootSearch(Chart chart, Landscape landscape, double h) : IDisposable
{
    private const int Block = Evaluator.Block;

    private readonly int d = landscape.Grid.Dimension, rank = chart.Rank;
    private readonly Evaluator map = chart.Derivatives.Rent();
    private readonly LandscapeReader reader = new(landscape, exact: true);
    private readonly Descent?[] descents = new Descent[Block];
    private readonly int[] problems = new int[Block];
    private readonly List<int> onKinks = [];

    /// <summary>Moves each z to the local minimum that it leads to, and gives the values there.</summary>
    public void Descend(ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision)
    {
        Descend(points, coordinates, values, precision, wall: 1);
        List<int> doubtful = chart.HasCorners && landscape.Nodes is null ? [.. onKinks] : [];
        foreach (double share in (ReadOnlySpan<double>)[0.9, 0.96, 0.99])
            if (doubtful.Count > 0) doubtful = LeaveCorners(doubtful, share, points, coordinates, values, precision);

        // A descent slides well only along a wall not much steeper than it must be, so walls rise until they hold each foot.
        for (int problem = 0; landscape.Nodes is null && landscape.Terrain.HasWall && problem < values.Length; problem++)
        {
            ReadOnlySpan<double> x = points.Slice(problem * d, d);
            Span<double> z = coordinates.Slice(problem * rank, rank);
            for (double wall = 3; values[problem] < double.PositiveInfinity; wall *= wall < 100 ? 3 : 30)
            {
                if (landscape.Terrain.Admits(Inspect(x, z).Foot)) break;
                if (wall > Terrain.SteepestWall) values[problem] = double.PositiveInfinity;
                else Descend(x, z, values.Slice(problem, 1), Math.Min(precision, 1e-12), wall);
            }
        }
    }

    /// <summary>The foot of one path, the landscape's gradient there, and how far the path's momentum is from that.</summary>
    public (double[] Foot, double[] Slope, double Mismatch) Inspect(ReadOnlySpan<double> x, ReadOnlySpan<double> z)
    {
        for (int a = 0; a < rank; a++) map.Input(a)[0] = z[a];
        problems[0] = 0;
        Evaluate(x, 1);
        var (foot, slope, hint, mismatch) = (new double[d], new double[d], new double[rank], 0.0);
        Directions(0, slope, new double[rank], hint);
        for (int k = 0; k < d; k++) foot[k] = reader.Position(k)[0];
        for (int a = 0; a < rank; a++) mismatch += Math.Abs(hint[a] / chart.Strides[a]);
        return (foot, slope, mismatch);
    }

    public void Dispose()
    {
        map.Dispose();
        reader.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private void Descend(ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision, double wall)
    {
        reader.Walls.Fill(wall);
        onKinks.Clear();
        Span<double> gradient = stackalloc double[rank], hint = stackalloc double[rank], slope = stackalloc double[d];
        for (int next = 0, active = 0; next < values.Length || active > 0;)
        {
            for (; active < Block && next < values.Length; problems[active++] = next++)
                (descents[active] ??= new Descent(rank)).Start(coordinates.Slice(next * rank, rank), precision);
            for (int a = 0; a < rank; a++)
            {
                Span<double> input = map.Input(a);
                for (int i = 0; i < active; i++) input[i] = descents[i]!.Trial[a];
            }
            Evaluate(points, active);

            // Finished descents give their places to later ones, from the end, so that each lane is read before it is moved.
            for (int i = active - 1; i >= 0; i--)
            {
                Descent descent = descents[i]!;
                double gain = Directions(i, slope, gradient, hint);
                if (descent.Tell(reader.Values[i] + h * map.Output(d)[i], gradient, hint, gain)) continue;
                descent.Best.CopyTo(coordinates[(problems[i] * rank)..]);
                values[problems[i]] = descent.Least;
                if (descent.IsOnKink) onKinks.Add(problems[i]);
                active--;
                (descents[i], descents[active], problems[i]) = (descents[active], descent, problems[active]);
            }
        }
    }

    /// <summary>
    /// Where a valley of S meets a bound on speed, a descent cannot tell that slower is better. So those of the problems that
    /// ended at a bound try again from a share of their speed. It returns them.
    /// </summary>
    private List<int> LeaveCorners(List<int> doubtful, double share,
        ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision)
    {
        var (retried, places, starts) = (new List<int>(), new List<double>(), new List<double>());
        foreach (int problem in doubtful)
        {
            double moved = 0;
            for (int a = 0; a < rank; a++) map.Input(a)[0] = coordinates[problem * rank + a];
            map.Run(1);
            for (int a = 0; a < rank; a++) moved += Math.Abs(map.Output(d + 1 + a)[0]);
            if (moved < 1e-9) continue;
            retried.Add(problem);
            places.AddRange(points.Slice(problem * d, d));
            for (int a = 0; a < rank; a++) starts.Add(share * (map.Input(a)[0] - chart.Strides[a] * map.Output(d + 1 + a)[0]));
        }
        double[] ends = [.. starts], found = new double[retried.Count];
        Descend([.. places], ends, found, precision, wall: 1);
        for (int i = 0; i < found.Length; i++)
        {
            if (!(found[i] < values[retried[i]])) continue;
            values[retried[i]] = found[i];
            ends.AsSpan(i * rank, rank).CopyTo(coordinates[(retried[i] * rank)..]);
        }
        return retried;
    }

    [MethodImpl(Simd.Hot)]
    private void Evaluate(ReadOnlySpan<double> points, int count)
    {
        map.Run(count);
        for (int k = 0; k < d; k++)
        {
            Span<double> foot = reader.Position(k);
            ReadOnlySpan<double> velocity = map.Output(k);
            for (int i = 0; i < count; i++) foot[i] = points[problems[i] * d + k] - h * velocity[i];
        }
        reader.Read(count);
    }

    /// <summary>
    /// The gradient in z, and the step that would make the momentum equal ∇S at the foot; it returns what that might gain.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double Directions(int lane, Span<double> slope, Span<double> gradient, Span<double> hint)
    {
        static double Finite(double value) => double.IsFinite(value) ? value : 0;
        double gain = 0;
        for (int k = 0; k < d; k++) slope[k] = Finite(reader.Slope(k)[lane]);
        for (int a = 0; a < rank; a++)
        {
            int first = d + 1 + rank + a * (d + 1);
            double[] direction = chart.Directions[a];
            double rise = map.Output(first + d)[lane], mismatch = -map.Output(d + 1 + a)[lane];
            for (int k = 0; k < d; k++)
            {
                rise -= map.Output(first + k)[lane] * slope[k];
                mismatch += direction[k] * slope[k];
            }
            (gradient[a], hint[a]) = (Finite(h * rise), Finite(chart.Strides[a] * mismatch));
            gain += h * hint[a] * hint[a] / chart.Strides[a];
        }
        return gain;
    }
}
