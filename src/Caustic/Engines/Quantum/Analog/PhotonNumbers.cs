using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Transforms;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Mean photon numbers (⟨x̂²⟩ + ⟨p̂²⟩ − 1)/2, of modes with no cutoff: they say which cutoff a run needs. At the
/// end they are averaged over a few bands of η, which is good to a few per cent.
/// </summary>
internal static class PhotonNumbers
{
    /// <summary>Empirical: the step of the difference in η, and an error in the states that is far below it.</summary>
    private const double EtaStep = 1e-4, Negligible = 1e-10;

    /// <summary>Empirical: ψ's spectrum is taken from 2^this samples, over this many times its own length.</summary>
    private const int SampleQubits = 13, SampledLengths = 4;

    /// <summary>
    /// The cumulative probabilities at which bands of |η| end. They narrow towards the tail, where most of η² lies.
    /// </summary>
    private static readonly double[] BandEnds = [0.5, 0.8, 0.95, 1];

    public static List<ModeLoad> Of(Job job, AnalogRun run)
    {
        DeviceDesign design = run.Device.Design;
        Device device = design.Cutoff is null
            ? run.Device
            : DeviceBuilder.Build(design with { Cutoff = null, ClockSpread = 0 }, job.Workers);
        int[] openAxes = [.. Enumerable.Range(0, design.Dimension).Where(design.IsOpen)];

        var (ancilla, bands) = Analyse(run.Ancilla.State);
        var results = new BandResult[bands.Length];
        job.Workers.For(bands.Length, i => results[i] = Evolve(device, bands[i].Eta, openAxes));
        double Mean(Func<BandResult, double> figure) =>
            bands.Zip(results, (band, result) => band.Probability * figure(result)).Sum();

        var loads = new List<ModeLoad>();
        for (int i = 0; i < openAxes.Length; i++)
        {
            var start = QuadratureMoments.Of(device.Register, openAxes[i], device.Initial);
            double atEnd = Mean(result => result.Photons[i]);
            loads.Add(new ModeLoad(ModeLoad.NameOf(openAxes[i]), start.Squeezing, start.Photons, atEnd));
        }

        if (design.HasClock)
        {
            double coherent = design.ClockStart * design.ClockStart / 2;
            loads.Add(new ModeLoad(ModeLoad.NameOf(design.Dimension), Squeezing: 0, coherent, coherent));
        }

        // η is conserved, and ξ becomes ξ − shift.
        double gained = Mean(result => result.SquaredShift / 2 - ancilla.X * result.Shift);
        loads.Add(new ModeLoad("xi", ancilla.Squeezing, ancilla.Photons, ancilla.Photons + gained));

        // A vacuum that is squeezed by e^(−r) holds sinh² r photons.
        double decibels = job.Options.PointerSqueezing ?? 0;
        double squeezed = Math.Pow(Math.Sinh(decibels * Math.Log(10) / 20), 2);
        loads.Add(new ModeLoad("pointer", Math.Abs(decibels), squeezed, squeezed));
        return loads;
    }

    private static BandResult Evolve(Device device, double eta, int[] openAxes)
    {
        // ξ̂ = i∂/∂η, so the change of the state with η is how far the ancilla has moved.
        double[] state = device.Evolve(eta, Negligible);
        double[] change = device.Evolve(eta + EtaStep, Negligible);
        TensorPrimitives.Subtract(change, state, change);

        int count = state.Length / 2;
        double imaginaryOverlap = TensorPrimitives.Dot<double>(state.AsSpan(0, count), change.AsSpan(count))
            - TensorPrimitives.Dot<double>(state.AsSpan(count), change.AsSpan(0, count));
        return new BandResult(
            Photons: Array.ConvertAll(openAxes, axis => QuadratureMoments.Of(device.Register, axis, state).Photons),
            Shift: imaginaryOverlap / EtaStep,
            SquaredShift: TensorPrimitives.SumOfSquares<double>(change) / (EtaStep * EtaStep));
    }

    /// <summary>ψ's moments, and the bands of its spectrum that are not empty.</summary>
    private static (QuadratureMoments Moments, Band[] Bands) Analyse(AncillaState state)
    {
        double period = SampledLengths * (state.Profile.LeftTail + state.RightTail);
        var ancilla = new Ancilla(state.Profile, SampleQubits, period, 0, PostSelection.Window);
        double[] xi = ancilla.Axis.Coordinates();
        double[] real = ancilla.Amplitudes();
        double meanXi = real.Zip(xi, (psi, x) => psi * psi * x).Sum();
        double meanSquaredXi = real.Zip(xi, (psi, x) => psi * psi * x * x).Sum();

        var imaginary = new double[real.Length];
        Fourier.Transform(real, imaginary, [real.Length], 0, inverse: false);

        var probabilities = new double[BandEnds.Length];
        var squaredEtas = new double[BandEnds.Length];
        double cumulative = 0;
        int band = 0;
        for (int j = 0; j < real.Length / 2; j++)
        {
            int copies = j == 0 ? 1 : 2;
            double probability = copies * (real[j] * real[j] + imaginary[j] * imaginary[j]) / real.Length;
            probabilities[band] += probability;
            squaredEtas[band] += probability * Math.Pow(ancilla.Mode(j), 2);
            cumulative += probability;
            if (cumulative >= BandEnds[band] && band + 1 < BandEnds.Length) band++;
        }

        Band[] bands = [.. probabilities
            .Zip(squaredEtas, (probability, squaredEta) => new Band(Math.Sqrt(squaredEta / probability), probability))
            .Where(each => each.Probability > 0)];
        return (new QuadratureMoments(meanXi, meanSquaredXi, squaredEtas.Sum()), bands);
    }

    /// <summary>A range of |η|, by its root mean square.</summary>
    private readonly record struct Band(double Eta, double Probability);

    /// <summary>At one η: the final photons on each open axis, and the moments of the ancilla's shift.</summary>
    private readonly record struct BandResult(double[] Photons, double Shift, double SquaredShift);
}
