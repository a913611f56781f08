using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;

namespace Caustic.Engines.Train;

/// <summary>
/// The splitting on a tensor train, within one tube. In the tube's frame a heat step is a stochastic matrix on each
/// site, and a kick is what is left of each bond after its fields. The run stops before its last step, which is taken
/// at each point that is asked for. If that is its only step, u0 is read as a Markov chain, and no rank is cut.
/// </summary>
internal sealed class TrainRun
{
    private readonly Tube tube;
    private readonly Fineness fineness;
    private readonly Func<DenseMatrix[], Reading> read;
    private readonly Func<Action, TensorTrain> newTrain;
    private double[][]? peaks;

    public TrainRun(Tube tube, Fineness fineness, Action poll)
    {
        this.tube = tube;
        this.fineness = fineness;
        double[][] sites = Array.ConvertAll(tube.Frames, frames => frames[0].Arrival);
        var start = new MarkovChain(sites, site => Scheme.BondLogs(site, 0, Nodes(site, 0), Nodes(site + 1, 0)));
        if (Scheme.Steps == 1 && Chain.Initial.HasBonds)
        {
            DenseMatrix[] amplitudes = start.AllAmplitudes(poll);
            read = weights => Reading.Of(amplitudes, start.LogNorm, weights);
            newTrain = later => TensorTrain.Of(start, fineness.PeakTruncation, later);
            Rank = amplitudes[..^1].Max(site => site.Columns);
            return;
        }

        TensorTrain train = TensorTrain.Of(start, fineness.Truncation, poll);
        Rank = train.Rank;
        for (int time = 1; time < Scheme.Steps; time++)
        {
            Advance(train, time, poll);
            Rank = Math.Max(Rank, train.Rank);
        }
        train.Orthogonalise();
        read = weights => Reading.Of(train, weights);
        newTrain = _ => train.Copy();
        RankError = 2 * Scheme.Nu * train.Excess;
    }

    public Tube Tube => tube;
    public Scheme Scheme => tube.Scheme;

    /// <summary>The highest at any time. That of a Markov chain is its number of nodes.</summary>
    public int Rank { get; }

    /// <summary>What the limit on the rank may have cost S.</summary>
    public double RankError { get; }

    private Chain Chain => Scheme.Chain;

    /// <summary>S, then ∇S, and then what the last step gives to each ∂²S/∂x_i²; null at a dark point.</summary>
    public double[]? Jet(double[] x)
    {
        int d = x.Length, last = Scheme.Steps;
        var jet = new double[1 + 2 * d];
        if (last == 0)
        {
            Chain.Initial.AddTo(jet, 1, 0, x);
            return jet;
        }

        double logScale = 0;
        var weights = new DenseMatrix[d];
        for (int site = 0; site < d; site++) weights[site] = LastStep(site, x[site], ref logScale);
        Reading reading = read(weights);
        if (double.IsNaN(reading.LogValue) || !(reading.Brightness >= fineness.MinBrightness)) return null;

        double actionPerLog = 1 / Scheme.LogPerAction;
        jet[0] = actionPerLog * (reading.LogValue + logScale);
        for (int site = 0; site < d; site++)
        {
            double first = reading.Ratios[0][site];
            jet[1 + site] = actionPerLog * first;
            jet[1 + d + site] = actionPerLog * (reading.Ratios[1][site] - first * first);
        }
        Chain.Cost.AddTo(jet, Scheme.KickDuration(last), Chain.Time, x);
        return jet;
    }

    /// <summary>The nodes at which u has its highest peaks at the final time, the highest first.</summary>
    public double[][] Peaks(Action poll)
    {
        if (peaks is not null) return peaks;

        int last = Scheme.Steps;
        TensorTrain final = newTrain(poll);
        if (last > 0) Advance(final, last, poll);
        final.Orthogonalise();
        int[][] found =
            PeakSearch.Of(final, (site, node) => tube.Frames[site][last].Marginal.Slice.Beside(node, 1) >= 0);
        return peaks =
            Array.ConvertAll(found, nodes => nodes.Select((node, site) => Nodes(site, last)[node]).ToArray());
    }

    private double[] Nodes(int site, int time) => tube.Frames[site][time].Nodes;

    private void Advance(TensorTrain state, int time, Action poll)
    {
        for (int site = 0; site < state.Sites; site++)
        {
            poll();
            Frame from = tube.Frames[site][time - 1], to = tube.Frames[site][time];
            DenseMatrix logs = Scheme.LogKernel(site, to.Nodes, from.Nodes);
            state.Map(site, LogSums.Exponentiate(logs, to.Arrival, LogSums.Times(-1, from.Future)));
        }
        if (!Chain.Cost.HasBonds) return;

        double logScale = 0;
        DenseMatrix? Kick(int site)
        {
            Frame left = tube.Frames[site][time], right = tube.Frames[site + 1][time];
            if (Scheme.BondLogs(site, time, left.Nodes, right.Nodes) is not { } logs) return null;

            // The factor is scaled to 1 where it counts most.
            double[] rows = LogSums.Times(-1, left.RightField), columns = LogSums.Times(-1, right.LeftField);
            double[] weighted = LogSums.OverRows(logs, LogSums.Plus(rows, left.Marginal.Logs));
            double typical = LogSums.Plus(weighted, LogSums.Plus(columns, right.Marginal.Logs)).Max();
            logScale += typical;
            return LogSums.Exponentiate(logs, Array.ConvertAll(rows, log => log - typical), columns);
        }
        state.MultiplyBonds(Kick, fineness.Truncation, poll);
        state.LogScale += logScale;
    }

    /// <summary>
    /// The kernel to a coordinate and its two derivatives, out of the frame, and scaled to a peak of 1.
    /// </summary>
    private DenseMatrix LastStep(int site, double x, ref double logScale)
    {
        Frame frame = tube.Frames[site][Scheme.Steps - 1];
        double[] logs =
            LogSums.Plus([.. Scheme.LogKernel(site, [x], frame.Nodes).Real], LogSums.Times(-1, frame.Future));
        double peak = logs.Max();
        logScale += peak;

        var weights = new DenseMatrix(3, logs.Length);
        for (int node = 0; node < logs.Length; node++)
        {
            var (first, second) = Chain.Sites[site].KernelRatios(Scheme.Nu, Scheme.Step, x, frame.Nodes[node]);
            double weight = Math.Exp(Math.Max(LogSums.Floor, logs[node] - peak));
            weights[0, node] = weight;
            weights[1, node] = weight * first;
            weights[2, node] = weight * second;
        }
        return weights;
    }
}
