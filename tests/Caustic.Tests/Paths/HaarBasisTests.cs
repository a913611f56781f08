using Caustic.Engines.Paths.Sampling;
using Caustic.Numerics.Randomness;

namespace Caustic.Tests.Paths;

public class HaarBasisTests
{
    private static double[] Mode(int steps, int index)
    {
        var modes = new double[steps];
        modes[index] = 1;
        var controls = new double[steps];
        new HaarBasis(steps).ToSteps(modes, controls);
        return controls;
    }

    [Fact]
    public void Four_steps_have_the_textbook_wavelets()
    {
        double r = Math.Sqrt(0.5);
        double[][] expected = [[0.5, 0.5, 0.5, 0.5], [0.5, 0.5, -0.5, -0.5], [r, -r, 0, 0], [0, 0, r, -r]];
        for (int mode = 0; mode < 4; mode++)
            Assert.Equal(expected[mode], Mode(4, mode), (a, b) => Math.Abs(a - b) < 1e-15);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(13)]
    [InlineData(16)]
    public void The_modes_are_orthonormal_and_only_the_first_moves_the_end(int steps)
    {
        for (int i = 0; i < steps; i++)
        {
            Assert.Equal(i == 0 ? Math.Sqrt(steps) : 0, Mode(steps, i).Sum(), 1e-14);
            for (int j = 0; j <= i; j++)
                Assert.Equal(i == j ? 1 : 0, Mode(steps, i).Zip(Mode(steps, j), (a, b) => a * b).Sum(), 1e-14);
        }
    }

    [Theory]
    [InlineData(1, 2)]
    [InlineData(7, 1)]
    [InlineData(12, 3)]
    public void Each_control_is_projected_on_the_modes_and_comes_back(int steps, int controlCount)
    {
        var controls = new double[steps * controlCount];
        new RandomStream(1).FillNormal(controls);
        var basis = new HaarBasis(steps);

        var modes = new double[controls.Length];
        basis.ToModes([.. controls], modes);
        for (int i = 0; i < modes.Length; i++)
        {
            var (mode, control) = Math.DivRem(i, controlCount);
            double[] wavelet = Mode(steps, mode);
            double projection = wavelet.Select((height, n) => height * controls[n * controlCount + control]).Sum();
            Assert.Equal(projection, modes[i], 1e-14);
        }

        var restored = new double[controls.Length];
        basis.ToSteps(modes, restored);
        Assert.Equal(controls, restored, (a, b) => Math.Abs(a - b) < 1e-14);
    }
}
