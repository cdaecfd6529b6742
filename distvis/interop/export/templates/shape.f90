! mu_hat(x, z): the shape of the chemical potential long after the heating, at the frequency
! x = h nu / kT and the redshift z.
!
! The function shape_init takes and returns what init does. The function mu_hat gives NaN after a
! failure, and unless x is from 1e-4 to 100 and z from 2e5 to 2e7.
module ${p}_shape_part
  use ${p}_vis_part
  implicit none
  private
  public :: ${p}_shape, ${p}_shape_init
  public :: ${p}_mu_hat

  type :: ${p}_shape
    private
    logical :: ready = .false.
    real(dp) :: log_temperature = 0  ! ln of T_cmb over the table's own
    real(dp) :: values(${size}) = 0
  end type

${arrays}

contains

  function ${p}_shape_init( &
      shape, ${argument_names}) result(status)
    type(${p}_shape), intent(inout) :: shape
    real(dp), intent(in) :: ${argument_names}
    integer :: status

    call fill_values(shape, [${argument_names}], status)
  end function

  pure subroutine fill_values(shape, parameters, status)
    type(${p}_shape), intent(inout) :: shape
    real(dp), intent(in) :: parameters(${parameter_count})
    integer, intent(out) :: status
    real(dp) :: amplitudes(${mode_count})
    integer :: mode, before

    status = first_outside(parameters)
    shape%ready = status == 0
    if (status /= 0) return

    call mode_amplitudes(parameters, shape_degrees, shape_loadings, amplitudes)
    shape%values = 0
    do mode = 1, ${mode_count}
      before = (mode - 1) * ${size}
      shape%values = shape%values + amplitudes(mode) * shape_modes(before + 1:before + ${size})
    end do
    shape%log_temperature = log(parameters(5) / ${T_cmb})
  end subroutine

  ! Find the cell between two "points" that holds "at". Six points serve it, and "firsts" lists for
  ! each cell how many come before those. Give that number, and the weights of the six.
  pure subroutine stencil(points, firsts, at, before, weights)
    real(dp), intent(in) :: points(:), at
    integer, intent(in) :: firsts(:)
    integer, intent(out) :: before
    real(dp), intent(out) :: weights(6)

    before = firsts(1 + count(points(2:size(firsts)) <= at))
    call lagrange(points(before + 1:before + 6), at, weights)
  end subroutine

${unchecked_shape}
  elemental function ${p}_mu_hat(shape, x, z) result(mu_hat)
    type(${p}_shape), intent(in) :: shape
    real(dp), intent(in) :: x, z
    real(dp) :: mu_hat, weights(6)
    integer :: before

    mu_hat = transfer(nan_bits, mu_hat)
    if (.not. shape%ready .or. any(${p}_is_nan([x, z]))) return
    if (x < ${x_low} .or. x > ${x_high}) return
    if (z < ${z_low} .or. z > ${z_high}) return
    call stencil(z_nodes, z_firsts, log(1 + z) + shape%log_temperature, before, weights)
    mu_hat = interpolated(shape%values, before, weights, x)
  end function

end module
