! The branching ratios: the mu, y and temperature shift today, per unit Delta rho/rho released at
! the redshift z_h. They are those of distvis.heating.branching, with its default channels.
!
! The function heat_init takes and returns what init does. The function branching gives three NaNs
! wherever J is NaN.
module ${p}_heat_part
  use ${p}_vis_part
  implicit none
  private
  public :: ${p}_heat, ${p}_heat_init
  public :: ${p}_ratios
  public :: ${p}_branching

  type :: ${p}_ratios
    real(dp) :: mu, y, temperature_shift
  end type

  type :: ${p}_heat
    type(${p}_vis) :: vis  ! for J and tau in the same cosmology
    real(dp), private :: log_temperature = 0  ! ln of T_cmb over the table's own
    ! At each node, the ratios per unit of the energy that survives
    real(dp), private :: splits(${split_size}) = 0
  end type

${arrays}

contains

  function ${p}_heat_init( &
      heat, ${argument_names}) result(status)
    type(${p}_heat), intent(inout) :: heat
    real(dp), intent(in) :: ${argument_names}
    integer :: status

    call fill_splits(heat, [${argument_names}], status)
  end function

  pure subroutine fill_splits(heat, parameters, status)
    type(${p}_heat), intent(inout) :: heat
    real(dp), intent(in) :: parameters(${parameter_count})
    integer, intent(out) :: status
    real(dp) :: amplitudes(${mode_count}), weights(${temperature_count}), w
    integer :: mode, temperature, before

    call fill_quintics(heat%vis, parameters, status)
    if (status /= 0) return

    ! The channels are fixed in GHz, so each mode is given for a few values of T_cmb.
    call mode_amplitudes(parameters, split_degrees, split_loadings, amplitudes)
    call lagrange(temperatures, parameters(5), weights)
    heat%splits = 0
    before = 0
    do mode = 1, ${mode_count}
      do temperature = 1, ${temperature_count}
        w = amplitudes(mode) * weights(temperature)
        heat%splits = heat%splits + w * split_modes(before + 1:before + ${split_size})
        before = before + ${split_size}
      end do
    end do
    heat%log_temperature = log(parameters(5) / ${T_cmb})
  end subroutine

  ! The ratios per unit of the energy that survives, from the six nodes around z_h.
  pure function unchecked_split(heat, z_h) result(split)
    type(${p}_heat), intent(in) :: heat
    real(dp), intent(in) :: z_h
    real(dp) :: split(3), weights(6), u
    integer :: before, last, i

    ! Late and early heating each have their own nodes, which are listed in that order.
    if (z_h < ${z_early}) then
      before = 0
      last = ${late_count}
    else
      before = ${late_count}
      last = ${node_count}
    end if
    u = log(1 + min(z_h, ${z_max})) + heat%log_temperature
    do while (before + 6 < last .and. split_nodes(before + 4) <= u)
      before = before + 1
    end do

    call lagrange(split_nodes(before + 1:before + 6), u, weights)
    split = 0
    do i = 1, 6
      split = split + weights(i) * heat%splits(3 * (before + i) - 2:3 * (before + i))
    end do
  end function

  elemental function ${p}_branching(heat, z_h) result(ratios)
    type(${p}_heat), intent(in) :: heat
    real(dp), intent(in) :: z_h
    type(${p}_ratios) :: ratios
    real(dp) :: J, parts(3)

    J = ${p}_vis_J(heat%vis, z_h)
    if (${p}_is_nan(J)) then
      parts = J
    else if (z_h < ${z_today}) then
      parts = [0.0_dp, 0.25_dp, 0.0_dp]  ! heat after recombination gives pure y
    else
      ! The share J stays a distortion, and the rest raises the temperature.
      parts = J * unchecked_split(heat, z_h)
      parts(3) = parts(3) + (1 - J) / 4
    end if
    ratios = ${p}_ratios(parts(1), parts(2), parts(3))
  end function

end module
