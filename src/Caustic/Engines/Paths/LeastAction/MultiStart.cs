using System.Numerics.Tensors;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>A path whose action no small change lowers. Positions and momenta are [node][axis], flat.</summary>
internal sealed record LocalBest(double[] Controls, double Action, double[] Positions, double[] Momenta)
{
    /// <summary>The largest slope that is left, per unit time: about the error of the momenta.</summary>
    public double Residual { get; init; }

    /// <summary>What the descent gained in its last stretch, if it was stopped before it had finished.</summary>
    public double Unfinished { get; init; }
}

/// <summary>
/// Looks for the paths of least action, which give the limit ν → 0: descents from many random starts, on a softened problem
/// whose width δ then falls.
/// </summary>
/// <param name="journey">With softened dynamics.</param>
/// <param name="draws">For the starts.</param>
/// <param name="precision">How closely a descent finds its action.</param>
/// <param name="stop">Throws if the job was cancelled, and says whether its time is up.</param>
internal sealed class MultiStart(PathDiscretisation journey, RandomStream draws, double precision, Func<bool> stop) : IDisposable
{
    /// <summary>An action below this is taken to fall without end.</summary>
    public const double Bottomless = LBfgs.Bottomless;

    public const double FirstWidth = 0.25, Narrowing = 8;

    private const int Starts = 32, Kept = 16, Stretch = 100, MostRounds = 24;
    private readonly ActionIntegrator walker = new(journey);
    private readonly double[] stillness = [.. Enumerable.Repeat(journey.Start, journey.Steps + 1).SelectMany(x => x)];
    private readonly int d = journey.Dynamics.Dimension, m = journey.Dynamics.Controls;

    /// <summary>Distinct paths, the best first. It is empty if no start had a finite action.</summary>
    public LocalBest[] Found { get; private set; } = [];

    /// <summary>Whether several independent starts led to the best action.</summary>
    public bool Confirmed { get; private set; } = true;

    /// <summary>
    /// Adds descents from random starts to those from the given controls, until the best action has been met several times.
    /// </summary>
    public void Explore(IEnumerable<double[]> seeds, double width, bool confirm)
    {
        var actions = new List<double>();
        double[][] lured = confirm ? Lured() : [];
        double luredAction = double.PositiveInfinity;
        for (int round = 0; round < MostRounds; round++)
        {
            double[][] fresh = FreshStarts(width);
            IEnumerable<double[]> known = round == 0 ? lured.Concat(seeds)
                : Found.Select(path => path.Controls).Concat(Shaken(Found[0].Controls));
            LocalBest[] ends = Descend([.. fresh, .. known], width, stretches: 3);
            actions.AddRange(ends.Take(fresh.Length).Select(path => path.Action));
            if (round == 0 && lured.Length > 0) luredAction = ends[fresh.Length].Action;
            Keep(ends);
            if (!confirm || Found is [] or [{ Action: double.NegativeInfinity }, ..]) return;
            double close = Found[0].Action + 1e3 * precision + 1e-6 * (1 + Math.Abs(Found[0].Action)) + 100 * Found[0].Unfinished;
            Confirmed = actions.Count(action => action <= close) >= 3 || (round >= 3 && luredAction <= close);
            if (Confirmed || stop()) return;
        }
    }

    /// <summary>Follows the best few paths to the end, at a width that may be new.</summary>
    public void Polish(double width, int count) =>
        Keep(Descend([.. Found.Take(count).Select(path => path.Controls)], width, stretches: 30));

    public void Dispose() => walker.Dispose();

    private void Keep(LocalBest[] paths)
    {
        var distinct = new List<LocalBest>();
        foreach (LocalBest path in paths.Where(path => path.Action < double.PositiveInfinity).OrderBy(path => path.Action))
            if (distinct.Count < Kept && !distinct.Exists(other => Coincide(path, other))) distinct.Add(path);
        Found = [.. distinct];
    }

    private bool Coincide(LocalBest a, LocalBest b)
    {
        double length = TensorPrimitives.Distance<double>(a.Positions, stillness);
        double slack = 3 * Math.Sqrt(precision * journey.Time * journey.Steps);
        return TensorPrimitives.Distance<double>(a.Positions, b.Positions) <= 0.01 * length + slack;
    }

    /// <summary>Controls of many sizes, since nothing says how far the best path goes. Each start is the best of four draws.</summary>
    private double[][] FreshStarts(double width)
    {
        Array.Clear(walker.Controls);
        walker.Run(1, width);
        double pull = TensorPrimitives.Norm<double>(SlopesOf(0)) / Math.Sqrt(journey.Variables) / journey.StepLength;
        double[] sizes = Array.FindAll([1, 1 / journey.Time, pull], size => size is > 1e-6 and < 1e6);
        double least = 0.03 * sizes.Min(), most = 8 * sizes.Max();
        for (int lane = 1; lane < Rows.Lanes; lane++)
            walker.Controls.SetLane(lane, Wave(least * Math.Pow(most / least, (double)lane / Rows.Lanes), bend: lane / 4 % 2));
        walker.Run(Rows.Lanes, width, slopes: false);
        return [.. Enumerable.Range(0, Rows.Lanes).Chunk(Rows.Lanes / Starts)
            .Select(lanes => lanes.MinBy(lane => double.IsNaN(walker.Actions[lane]) ? double.PositiveInfinity : walker.Actions[lane]))
            .Select(lane => walker.Controls.Lane(lane, 0, journey.Variables))];
    }

    /// <summary>
    /// Controls that reach low values of S0 at any cost. They find a well whose pull on the start is too faint to matter.
    /// </summary>
    private double[][] Lured() =>
        Descend([Wave(0.01, bend: 0)], width: 2, stretches: 1, greed: 1e9) is [{ Action: > Bottomless } end] ? [end.Controls] : [];

    /// <summary>The best controls with one of them, or all, disturbed: the way out of a minimum that is right on most axes.</summary>
    private IEnumerable<double[]> Shaken(double[] controls)
    {
        double size = Math.Sqrt(controls.Sum(q => q * q) / controls.Length);
        for (int i = 0; i < Starts; i++)
        {
            double[] wave = Wave(size * Math.Pow(2, i % 4 - 1), bend: 1);
            int only = draws.Next(m);
            yield return [.. controls.Select((q, j) => i >= Starts / 4 && j % m != only ? q : q + wave[j])];
        }
    }

    /// <summary>Random controls: a constant, and a half wave over the journey.</summary>
    private double[] Wave(double size, double bend)
    {
        double[] amplitudes = new double[2 * m], controls = new double[journey.Variables];
        draws.FillNormal(amplitudes);
        for (int n = 0; n < journey.Steps; n++)
        {
            double phase = bend * double.CosPi((n + 0.5) / journey.Steps);
            for (int j = 0; j < m; j++) controls[n * m + j] = size * (amplitudes[j] + phase * amplitudes[m + j]);
        }
        return controls;
    }

    private LocalBest[] Descend(double[][] starts, double width, int stretches, double greed = 1)
    {
        double scale = 0.1 / Math.Max(journey.StepLength, 1e-100);
        LBfgs[] descents = Array.ConvertAll(starts, start => new LBfgs(start, scale, precision));
        var before = new double[starts.Length];
        for (int stretch = 0; stretch < stretches && (stretch == 0 || !stop()); stretch++)
        {
            for (int i = 0; i < Stretch && Array.FindAll(descents, descent => !descent.Done) is [_, ..] active; i++)
            {
                if (i == 1) before = Array.ConvertAll(descents, descent => descent.Value);
                Run([.. active.Select(descent => descent.Trial)], width, greed);
                for (int lane = 0; lane < active.Length; lane++) active[lane].Tell(walker.Actions[lane], SlopesOf(lane));
            }
        }
        Run([.. descents.Select(descent => descent.Point)], width, greed);
        int nodes = (journey.Steps + 1) * d;
        return [.. descents.Select((descent, lane) =>
            new LocalBest(descent.Point, descent.Value, walker.Positions.Lane(lane, 0, nodes), walker.Momenta.Lane(lane, 0, nodes))
        {
            Residual = journey.Time == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude<double>([0, .. SlopesOf(lane)])) / journey.StepLength,
            Unfinished = descent.Done ? 0 : before[lane] - descent.Value,
        })];
    }

    private double[] SlopesOf(int lane) => walker.Slopes.Lane(lane, 0, journey.Variables);

    private void Run(double[][] controls, double width, double greed)
    {
        for (int lane = 0; lane < controls.Length; lane++) walker.Controls.SetLane(lane, controls[lane]);
        walker.Run(controls.Length, width, greed);
    }
}
