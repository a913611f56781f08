using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// The Strang splitting of du/dt = −(B + iA)u for a chain, on a register of periodic axes and without a frame. The real
/// evolution has the factors exp(−λ) of B. The ancilla's mode η has exp(iηλ) in their place, and is unitary.
/// </summary>
/// <param name="Scheme">The chain, ν and the steps.</param>
/// <param name="Axes">By site.</param>
internal sealed record ChainEvolution(Scheme Scheme, Axis[] Axes)
{
    private readonly double[][] nodes = Array.ConvertAll(Axes, axis => axis.Coordinates());

    public Chain Chain => Scheme.Chain;

    public int Qubits => Axes.Sum(axis => BitOperations.Log2((uint)axis.Count));

    public double LogCellVolume => Axes.Sum(axis => Math.Log(axis.Spacing));

    public double[] Nodes(int site) => nodes[site];

    public ChainEvolution InSteps(int steps) => this with { Scheme = Scheme with { Steps = steps } };

    /// <summary>u0 on the nodes.</summary>
    public MarkovChain Initial()
    {
        Scheme atStart = Scheme with { Steps = 0 };
        return new MarkovChain([.. nodes.Select((x, site) => atStart.SiteLogs(site, 0, x))],
            site => atStart.BondLogs(site, 0, nodes[site], nodes[site + 1]));
    }

    /// <summary>Takes a train from time 0 to the end, and leaves it orthogonalised.</summary>
    /// <param name="train">It is overwritten.</param>
    /// <param name="eta">The ancilla's mode; null for the real evolution.</param>
    /// <param name="truncation">For the kicks.</param>
    /// <param name="poll">May stop it.</param>
    public void Evolve(TensorTrain train, double? eta, Truncation truncation, Action poll)
    {
        DenseMatrix[] heat = [.. Enumerable.Range(0, Axes.Length).Select(site => Heat(site, eta))];
        for (int slice = 0; slice <= Scheme.Steps && Scheme.Steps > 0; slice++)
        {
            double time = Scheme.TimeOf(slice), duration = Scheme.KickDuration(slice);
            Step(train, slice > 0 ? heat : null, time, duration, eta, truncation, poll);
        }
        train.Orthogonalise();
    }

    /// <summary>The real evolution's u at the end.</summary>
    public TensorTrain Real(Truncation truncation, Action poll)
    {
        TensorTrain train = TensorTrain.Of(Initial(), truncation, poll);
        Evolve(train, eta: null, truncation, poll);
        return train;
    }

    /// <summary>One more real step and whole kick with W held at a time, and how far ln‖u‖ fell.</summary>
    public double Relax(TensorTrain train, double time, Truncation truncation, Action poll)
    {
        double before = train.LogScale;
        DenseMatrix[] heat = [.. Enumerable.Range(0, Axes.Length).Select(site => Heat(site, eta: null))];
        Step(train, heat, time, Scheme.Step, eta: null, truncation, poll);
        train.Orthogonalise();
        return before - train.LogScale;
    }

    private void Step(TensorTrain train, DenseMatrix[]? heat, double time, double duration, double? eta,
        Truncation truncation, Action poll)
    {
        double logScale = 0;
        DenseMatrix Factor(DenseMatrix cost)
        {
            cost.Scale(duration / (2 * Scheme.Nu));
            if (eta is { } mode) return Phases(cost, mode);

            double least = TensorPrimitives.Min<double>(cost.Real);
            logScale -= least;
            foreach (ref double entry in cost.Real) entry = Math.Exp(Math.Max(LogSums.Floor, least - entry));
            return cost;
        }

        for (int site = 0; site < Axes.Length; site++)
        {
            poll();
            DenseMatrix kick = Diagonal(Factor(DenseMatrix.OfRow(Chain.Cost.Sites[site].Along(time, nodes[site]))));
            train.Map(site, heat is null ? kick : kick * heat[site]);
        }
        if (Chain.Cost.HasBonds)
        {
            DenseMatrix? Kick(int site) => Chain.Cost.Bonds[site] is { IsZero: false } bond
                ? Factor(bond.Over(time, nodes[site], nodes[site + 1]))
                : null;
            train.MultiplyBonds(Kick, truncation, poll);
        }
        train.LogScale += logScale;
    }

    /// <summary>
    /// The circulant of one step's kinetic factor. The highest harmonic does not drift, and so stays real.
    /// </summary>
    private DenseMatrix Heat(int site, double? eta)
    {
        Axis axis = Axes[site];
        int count = axis.Count;
        var column = new Complex[count];
        for (int harmonic = 0; harmonic < count; harmonic++)
        {
            double k = Fourier.Wavenumber(axis, harmonic);
            double lambda = Scheme.Step * Scheme.Nu * Chain.Sites[site].Mobility * k * k;
            double drift = 2 * harmonic == count ? 0 : Scheme.Step * Chain.Sites[site].Drift * k;
            Complex factor =
                Complex.Exp(eta is { } mode ? new(0, mode * lambda - drift) : new(-lambda, -drift)) / count;
            for (int j = 0; j < count; j++) column[j] += factor * Complex.FromPolarCoordinates(1, k * j * axis.Spacing);
        }

        var matrix = new DenseMatrix(count, count, isComplex: eta is not null);
        for (int x = 0; x < count; x++)
        {
            for (int y = 0; y < count; y++)
            {
                Complex entry = column[axis.WrapIndex(x - y)];
                matrix[x, y] = entry.Real;
                if (matrix.IsComplex) matrix.ImaginaryRow(x)[y] = entry.Imaginary;
            }
        }
        return matrix;
    }

    private static DenseMatrix Phases(DenseMatrix lambdas, double eta)
    {
        var phases = new DenseMatrix(lambdas.Rows, lambdas.Columns, isComplex: true);
        lambdas.Scale(eta);
        TensorPrimitives.SinCos<double>(lambdas.Real, phases.Imaginary, phases.Real);
        return phases;
    }

    private static DenseMatrix Diagonal(DenseMatrix row)
    {
        var matrix = new DenseMatrix(row.Count, row.Count, row.IsComplex);
        for (int x = 0; x < row.Count; x++)
        {
            matrix[x, x] = row.Real[x];
            if (row.IsComplex) matrix.ImaginaryRow(x)[x] = row.Imaginary[x];
        }
        return matrix;
    }
}
