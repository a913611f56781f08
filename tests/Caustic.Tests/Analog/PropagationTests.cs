using System.Numerics;
using Caustic.Engines.Quantum.Analog;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Tests.Analog;

/// <summary>The kernels, bases and series, each against its definition.</summary>
public class PropagationTests
{
    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void A_product_along_any_axis_matches_the_plain_sum(int width)
    {
        var random = new Random(width);
        for (int trial = 0; trial < 200; trial++)
        {
            int size = random.Next(1, 40);
            int outer = random.Next(1, 7);
            int stride = trial % 2 == 0 ? 1 : random.Next(2, 37);
            int sign = trial % 3 == 0 ? -1 : 1;
            AxisMatrix matrix = trial % 4 < 2
                ? AxisMatrix.Dense(size, sign, (j, k) => Math.Sin(j + 2.0 * k) + sign * Math.Sin(k + 2.0 * j))
                : AxisMatrix.Circulant(size, sign, m => Math.Sin(m + 1) + sign * Math.Sin((size - m) % size + 1));
            double[] source = [.. Enumerable.Range(0, outer * size * stride).Select(_ => random.NextDouble())];
            double[] target = [.. source.Reverse()];
            double[] expected = [.. target.Select((value, i) => value + 0.7 * Enumerable.Range(0, size)
                .Sum(k => matrix[i / stride % size, k] * source[i + (k - i / stride % size) * stride]))];
            matrix.Add(0.7, source, target, stride, width);
            Assert.InRange(Distance.Chebyshev(expected, target), 0, 1e-12);
        }
    }

    [Theory]
    [InlineData(12)]
    [InlineData(15)]
    public void Plane_waves_differentiate_and_interpolate_exactly(int count)
    {
        var mode = new PlaneWaves(Axis.Over(-1, 1, count, periodic: true));
        const double K = 5 * Math.PI;
        double[] wave = Array.ConvertAll(mode.Positions, x => Math.Sin(K * x + 1));
        var derivative = new double[count];
        var timesSquaredP = new double[count];
        mode.Derivative.Add(1, wave, derivative, 1);
        mode.MomentumSquared.Add(1, wave, timesSquaredP, 1);

        double[] exactDerivative = Array.ConvertAll(mode.Positions, x => K * Math.Cos(K * x + 1));
        Assert.InRange(Distance.Chebyshev(derivative, exactDerivative), 0, 1e-12);
        Assert.InRange(Distance.Chebyshev(timesSquaredP, Array.ConvertAll(wave, value => K * K * value)), 0, 1e-11);
        double between = mode.Row(2.37).Zip(wave, (a, b) => a * b).Sum() * Math.Sqrt(2.0 / count);
        Assert.Equal(Math.Sin(K * 2.37 + 1), between, 1e-13);
    }

    /// <summary>A coherent state near the origin has no weight at the cutoff, so truncation changes nothing.</summary>
    [Fact]
    public void Fock_states_shift_a_coherent_state_and_give_its_moments()
    {
        const double Centre = 0.8;
        static double Coherent(double x) => Math.Exp(-(x - Centre) * (x - Centre) / 2) / Math.Pow(Math.PI, 0.25);
        var mode = new FockMode(cutoff: 40, spacing: 0.1);
        var register = new ModeRegister([mode]);
        double[] state = register.Project(Array.ConvertAll(mode.Samples.Coordinates(), Coherent));

        Assert.Equal(Coherent(0.3 + 1.2), mode.Row(0.3, shift: 1.2).Zip(state, (a, b) => a * b).Sum(), 1e-12);
        var moments = QuadratureMoments.Of(register, 0, state);
        Assert.Equal(Centre, moments.X, 1e-12);
        Assert.Equal(Centre * Centre / 2, moments.Photons, 1e-12);
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(0.3)]
    [InlineData(40)]
    [InlineData(20_000)]
    public void The_series_sum_to_their_exponentials(double z)
    {
        const double X = 0.9995;
        double Chebyshev(int k) => Math.Cos(k * Math.Acos(X));
        Complex[] turns = [1, Complex.ImaginaryOne, -1, -Complex.ImaginaryOne];
        Complex wave = Bessel.Oscillating(z, 1e-16)
            .Select((c, k) => turns[k % 4] * c * Chebyshev(k))
            .Aggregate(Complex.Add);
        Assert.InRange((wave - Complex.FromPolarCoordinates(1, z * X)).Magnitude, 0, 1e-13 * (1 + z));
        Assert.Equal(Math.Exp(z * (X - 1)), Bessel.Decaying(z).Select((c, k) => c * Chebyshev(k)).Sum(), 1e-13);
    }

    [Fact]
    public void A_reduced_rule_keeps_the_moments_of_a_weight_with_a_jump()
    {
        GaussRule rule = Detector.FineRule(0, 20).Times(x => x < 1.5 ? 0 : Math.Exp(-2 * x)).Reduced(3);
        for (int power = 0; power < 6; power++)
        {
            double moment = rule.Nodes.Zip(rule.Weights, (x, w) => w * Math.Pow(x - 1.5, power)).Sum();
            Assert.Equal(Math.Exp(-3) * SpecialFunctions.Factorial(power) / Math.Pow(2, power + 1), moment, 1e-10);
        }
    }

    /// <summary>
    /// The reference knows nothing of modes or series: it multiplies truncated ladder operators and
    /// diagonalises the whole.
    /// </summary>
    [Theory]
    [InlineData(0.0, 9)]
    [InlineData(0.3, 9)]
    [InlineData(0.3, 10)]
    public void A_truncated_device_matches_the_exponential_of_its_whole_hamiltonian(double drift, int cutoff)
    {
        var oscillator = new Oscillator(Drift: drift);
        Job job = Solver.Prepare(oscillator.Problem, Oscillator.Analog with { FockCutoff = cutoff, Squeezing = 2 });
        var comparer = DeviceComparer.For(job);
        Device device = DeviceBuilder.Build(DesignSearch.Choose(job, comparer), job.Workers);
        AnalogRun run = AncillaModeSearch.Run(job, comparer, device);

        Matrix<Complex> a = Matrix<Complex>.Build.Dense(cutoff, cutoff, (j, k) => k == j + 1 ? Math.Sqrt(k / 2.0) : 0);
        Matrix<Complex> x = a + a.Transpose();
        Matrix<Complex> p = (a - a.Transpose()) / Complex.ImaginaryOne;
        Matrix<Complex> one = Matrix<Complex>.Build.DenseIdentity(cutoff);
        Matrix<Complex> damping = 0.1 * p * p + 1.25 * x * x + device.Ceiling * one;
        var eigen = ((drift * p).KroneckerProduct(one) - damping.KroneckerProduct(p)).Evd(Symmetricity.Hermitian);

        GaussRule line = GaussRule.Legendre(-14, 14, 10, 56);
        double variance = Math.Pow(10, 0.2);
        double[] u = FockMode.Amplitudes(line, y => Math.Exp(-(y * y / 2 - 0.2 * y) / 0.2), cutoff);
        double[] psi = FockMode.Amplitudes(line, xi => Math.Exp(-xi * xi / (2 * variance)), cutoff);
        var start = CreateVector.Dense(cutoff * cutoff, i => (Complex)(u[i / cutoff] * psi[i % cutoff]));
        var phases = eigen.EigenValues.Map(energy => Complex.FromPolarCoordinates(1, -energy.Real * oscillator.Time));
        var inEigenbasis = eigen.EigenVectors.ConjugateTransposeThisAndMultiply(start);
        var end = eigen.EigenVectors * inEigenbasis.PointwiseMultiply(phases);

        GaussRule window = GaussRule.Legendre(variance - 0.5, variance + 0.5, 16);
        foreach (double at in Oscillator.Points)
        {
            double[] here = FockMode.Hermite(at, cutoff);
            double Density(double[] there) => end
                .Select((c, i) => c * here[i / cutoff] * there[i % cutoff])
                .Aggregate(Complex.Add)
                .MagnitudeSquared();
            double expected = window.Times(xi => Density(FockMode.Hermite(xi, cutoff))).Weights.Sum();
            double found = run.Branches.Sum(branch => Math.Pow(device.Register.Evaluate(branch, [[at]])[0], 2));
            Assert.Equal(expected, found, 1e-10);
        }
    }

    [Fact]
    public void Modes_evolved_together_give_what_they_give_one_by_one()
    {
        var register = new ModeRegister(
            [new PlaneWaves(Axis.Over(0, 3, 9, true)), new PlaneWaves(Axis.Over(0, 2, 6, true))]);
        var couplings = new Couplings(register, [0.4, -0.2], new[,] { { 0.1, 0.03 }, { 0.03, 0.05 } }, null);
        var stage = new ChebyshevPropagator(couplings, [.. Enumerable.Repeat(0.7, 54)], 0.6);
        double[] start = [.. Enumerable.Range(0, 54).Select(i => Math.Sin(i * i))];
        double[] etas = [0, 1.3, 9];
        var expected = new double[54];
        Complex[] weights = [0.5, new(0.2, -0.7), new(-0.1, 0.3)];
        foreach (var (eta, weight) in etas.Zip(weights))
        {
            double[] state = [.. start, .. new double[54]];
            stage.Evolve(eta, state, 1e-16, TestContext.Current.CancellationToken);
            Assert.Equal(start.Sum(value => value * value), state.Sum(value => value * value), 1e-11);
            for (int i = 0; i < 54; i++) expected[i] += (weight * new Complex(state[i], state[54 + i])).Real;
        }
        Assert.True(stage.Commutes);
        double[] together = stage.EvolveTogether(etas, [weights], start, 1e-16, Workers.Single)[0];
        Assert.InRange(Distance.Chebyshev(expected, together), 0, 1e-12);
    }

    [Fact]
    public void A_driven_hamiltonian_converges_at_fourth_order()
    {
        var oscillator = new Oscillator(Force: 2, Time: 1);
        Job job = Solver.Prepare(oscillator.Problem, Oscillator.Analog with { Clock = false, Tolerance = 1e-7 });
        var comparer = DeviceComparer.For(job);
        DeviceDesign design = DesignSearch.Choose(job, comparer);
        double ErrorAt(double steps)
        {
            Device device = DeviceBuilder.Build(design with { Steps = (int)steps }, job.Workers);
            return Digital.Cases.Miss(comparer.Rehearse(device).Value([1]), oscillator.Value(1));
        }
        Assert.Equal(-4, Digital.Cases.Order([2, 4, 8], ErrorAt), 0.15);
    }
}
