using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Transforms;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>What a run asks of one qumode.</summary>
/// <param name="Name">As the Hamiltonian has it.</param>
/// <param name="Squeezing">How far its first state's narrower quadrature lies below the vacuum's, in dB.</param>
/// <param name="First">The mean number of photons at the start.</param>
/// <param name="Last">The same at the end, before post-selection.</param>
internal sealed record ModeLoad(string Name, double Squeezing, double First, double Last);

/// <summary>
/// Mean photon numbers (⟨x̂²⟩ + ⟨p̂²⟩ − 1)/2, of modes with no cutoff: they say which cutoff a run needs. At the end they are
/// averaged over a few bands of η, which is good to a few per cent.
/// </summary>
internal static class Photons
{
    /// <summary>The shares of the ancilla at which bands of |η| end. They narrow towards the tail, where most of η² lies.</summary>
    private static readonly double[] BandEnds = [0.5, 0.8, 0.95, 1];

    private const double Nudge = 1e-4, Negligible = 1e-10;

    public static List<ModeLoad> Of(Job job, AnalogRun run)
    {
        Design design = run.Device.Design;
        Device device = design.Cutoff is null ? run.Device : new Device(design with { Cutoff = null, ClockSpread = 0 }, job.Workers);
        var (ancilla, bands) = Ancilla(run.Ancilla.State);
        int[] open = [.. Enumerable.Range(0, design.Cells.Length).Where(design.IsOpen)];
        var ends = new (double[] Photons, double Shift, double SquaredShift)[bands.Length];
        job.Workers.For(bands.Length, i =>
        {
            // ξ̂ = i∂/∂η, so the change of the state with η is how far the ancilla has moved.
            double[] state = device.Evolve(bands[i].Eta, Negligible), change = device.Evolve(bands[i].Eta + Nudge, Negligible);
            TensorPrimitives.Subtract(change, state, change);
            int n = state.Length / 2;
            double turn = TensorPrimitives.Dot<double>(state.AsSpan(0, n), change.AsSpan(n))
                - TensorPrimitives.Dot<double>(state.AsSpan(n), change.AsSpan(0, n));
            ends[i] = (Array.ConvertAll(open, k => Moments.Of(device.Register, k, state).Photons), turn / Nudge,
                TensorPrimitives.SumOfSquares<double>(change) / (Nudge * Nudge));
        });
        double Mean(Func<int, double> of) => bands.Select((band, i) => band.Share * of(i)).Sum();

        List<ModeLoad> loads =
            [.. open.Select((k, j) => Moments.Of(device.Register, k, device.Initial).Load($"x{k + 1}", Mean(i => ends[i].Photons[j])))];
        double clock = design.ClockStart * design.ClockStart / 2, pointer = job.Options.PointerSqueezing ?? 0;
        if (design.ClockSpread > 0) loads.Add(new ModeLoad($"x{design.Cells.Length + 1}", 0, clock, clock));
        loads.Add(ancilla.Load("xi", ancilla.Photons + Mean(i => ends[i].SquaredShift / 2 - ancilla.X * ends[i].Shift)));
        double squeezed = Math.Pow(Math.Sinh(pointer * Math.Log(10) / 20), 2);
        loads.Add(new ModeLoad("pointer", Math.Abs(pointer), squeezed, squeezed));
        return loads;
    }

    /// <summary>ψ's moments, and the root mean square η of each band with its share.</summary>
    private static (Moments Moments, (double Eta, double Share)[] Bands) Ancilla(AncillaState state)
    {
        var ancilla = new Ancilla(state.Profile, 13, 4 * (state.Profile.LeftTail + state.RightTail), 0, PostSelection.Window);
        double[] re = ancilla.Amplitudes(), im = new double[re.Length], xi = ancilla.Axis.Coordinates();
        double mean = re.Select((a, j) => a * a * xi[j]).Sum(), square = re.Select((a, j) => a * a * xi[j] * xi[j]).Sum();
        Fourier.Transform(re, im, [re.Length], 0, inverse: false);
        var (shares, squares) = (new double[BandEnds.Length], new double[BandEnds.Length]);
        double below = 0;
        for (int j = 0, band = 0; j < re.Length / 2; j++)
        {
            double share = (j == 0 ? 1 : 2) * (re[j] * re[j] + im[j] * im[j]) / re.Length;
            (shares[band], squares[band], below) =
                (shares[band] + share, squares[band] + share * Math.Pow(ancilla.Mode(j), 2), below + share);
            if (below >= BandEnds[band] && band + 1 < BandEnds.Length) band++;
        }
        return (new Moments(mean, square, squares.Sum()),
            [.. shares.Zip(squares, (share, sum) => (Math.Sqrt(sum / share), share)).Where(band => band.share > 0)]);
    }

    /// <summary>⟨x̂⟩, ⟨x̂²⟩ and ⟨p̂²⟩. A real state has ⟨p̂⟩ = 0.</summary>
    private readonly record struct Moments(double X, double SquaredX, double SquaredP)
    {
        public double Photons => Math.Max(0, (SquaredX + SquaredP - 1) / 2);

        /// <summary>Of one axis, summed over levels and over real and imaginary parts.</summary>
        public static Moments Of(ModeRegister register, int axis, double[] state)
        {
            Mode mode = register.Modes[axis];
            int stride = register.Stride(axis);
            var bent = new double[state.Length];
            mode.MomentumSquared.Add(1, state, bent, stride);
            double Mean(int power) => state.Select((a, i) => a * a * Math.Pow(mode.Positions[i / stride % mode.Count], power)).Sum();
            return new(Mean(1), Mean(2), TensorPrimitives.Dot<double>(state, bent));
        }

        public ModeLoad Load(string name, double last) =>
            new(name, Math.Max(0, Math.Round(-10 * Math.Log10(2 * Math.Min(SquaredX - X * X, SquaredP)), 2)), Photons, last);
    }
}
