using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Train.Cores;
using Caustic.Numerics;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// The post-selected state, as Σ c_η·exp(−iη·shift)·u_η over the ancilla's modes. Each u_η is a complex train that
/// evolves unitarily, and c_η is the mode's amplitude in ψ times that in the matched outcome. The mode −η is the
/// conjugate of η, so half are run. The sum is taken over a fixed tree, and is the same on any threads and ranks.
/// </summary>
/// <param name="Evolution">The register and the factors.</param>
/// <param name="Ancilla">Its profile and window.</param>
/// <param name="Shift">∫E dt, which B is lowered by.</param>
/// <param name="Accuracy">The error to aim at in the sum, relative to u0.</param>
/// <param name="MaxRank">Of a mode.</param>
internal sealed record TrainModeSum(
    ChainEvolution Evolution, Ancilla Ancilla, double Shift, double Accuracy, int MaxRank)
{
    /// <summary>
    /// Empirical: the shares of the accuracy for each cut of a mode, of the sum, and for modes left out.
    /// </summary>
    private const double ModeCutShare = 0.05, SumCutShare = 0.02, OmittedShare = 0.05;

    /// <summary>However light a mode is, its cuts keep this accuracy.</summary>
    private const double MaxCut = 0.03;

    /// <summary>The rank of a partial sum, over that of a mode.</summary>
    private const int SumRankFactor = 3;

    /// <summary>The modes η ≥ 0 that matter, with weights for which Σ Re(weight·exp(iηλ)) ≈ exp(−λ).</summary>
    public (double Eta, Complex Weight)[] Modes()
    {
        double[] psi = Ancilla.Amplitudes();
        var (first, count) = Ancilla.Window;
        double q = Ancilla.Weight(), spacing = Ancilla.Axis.Spacing;
        var modes = new List<(double, Complex)>();
        for (int harmonic = 0; harmonic <= Ancilla.Count / 2; harmonic++)
        {
            double eta = Math.Tau * harmonic / Ancilla.Period;
            Complex whole = 0, inWindow = 0;
            for (int node = 0; node < psi.Length; node++)
            {
                Complex term = Complex.FromPolarCoordinates(1, -eta * node * spacing) * psi[node];
                whole += term;
                if (node >= first && node < first + count) inWindow += term;
            }

            int withConjugate = harmonic == 0 || 2 * harmonic == Ancilla.Count ? 1 : 2;
            Complex weight = withConjugate * whole * Complex.Conjugate(inWindow) / (Ancilla.Count * q);
            if (harmonic == 0 || weight.Magnitude > OmittedShare * Accuracy) modes.Add((eta, weight));
        }
        return [.. modes];
    }

    /// <summary>The state, scaled to stand for u.</summary>
    public ChainState Run(Workers workers, IRanks? ranks, Action poll)
    {
        TensorTrain initial = TensorTrain.Of(Evolution.Initial(), new(SumCutShare * Accuracy, 2 * MaxRank), poll);
        var modes = Modes();
        var terms = new TensorTrain[modes.Length];
        workers.For(modes.Length, i =>
        {
            if (ranks is not null && i % ranks.Count != ranks.Rank) return;
            var (eta, weight) = modes[i];
            var truncation = new Truncation(Math.Min(MaxCut, ModeCutShare * Accuracy / weight.Magnitude), MaxRank);
            TensorTrain mode = initial.Copy();
            Evolution.Evolve(mode, eta, truncation, poll);

            TensorTrain term = mode.RealPart(Complex.FromPolarCoordinates(1, weight.Phase - eta * Shift));
            term.LogScale += Math.Log(weight.Magnitude);
            term.Round(truncation with { MaxRank = 2 * mode.Rank });
            terms[i] = term;
        });
        if (ranks is not null) terms = Array.ConvertAll(terms, term => Shared(term, ranks));

        for (int stride = 1; stride < terms.Length; stride *= 2)
        {
            int apart = stride;
            workers.For((terms.Length + apart - 1) / (2 * apart), pair =>
            {
                poll();
                int i = 2 * apart * pair;
                double size = Math.Exp(Math.Max(terms[i].LogScale, terms[i + apart].LogScale) - initial.LogScale);
                terms[i] = terms[i].Plus(terms[i + apart]);
                terms[i].Round(new(Math.Min(MaxCut, SumCutShare * Accuracy / size), SumRankFactor * MaxRank));
            });
        }

        terms[0].Orthogonalise();
        terms[0].LogScale -= Shift;
        return new ChainState(Evolution, terms[0]);
    }

    /// <summary>One rank has the train and the others add zeros, so each ends with its very bits.</summary>
    private TensorTrain Shared(TensorTrain? own, IRanks ranks)
    {
        int sites = Evolution.Axes.Length;
        long[] header = own is null
            ? new long[sites + 1]
            : [.. own.Cores.Select(core => (long)core.Columns), BitConverter.DoubleToInt64Bits(own.LogScale)];
        ranks.Sum(header);

        DenseMatrix[] cores = [.. Evolution.Axes.Select((axis, site) =>
            new DenseMatrix((site == 0 ? 1 : (int)header[site - 1]) * axis.Count, (int)header[site]))];
        double[] entries = own is null
            ? new double[cores.Sum(core => core.Count)]
            : [.. own.Cores.SelectMany(core => core.Real.ToArray())];
        ranks.Sum(MemoryMarshal.Cast<double, long>(entries.AsSpan()));

        int start = 0;
        foreach (DenseMatrix core in cores)
        {
            entries.AsSpan(start, core.Count).CopyTo(core.Real);
            start += core.Count;
        }
        return new TensorTrain(cores, BitConverter.Int64BitsToDouble(header[^1]));
    }
}
